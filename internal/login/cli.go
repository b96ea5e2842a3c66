package login

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The official CLI has no hook, but reads a profile's login from a store of its own. A PAT is copied
// there. A browser login gets a second grant, as a refresh token works once and cannot be shared.
// This file says whether the CLI can be served, and how its entry stands.

// CLITools names all that runs on the official CLI.
const CLITools = "the Databricks CLI, bundles and VS Code"

// WrapperAdvice is what to do for a profile that the CLI cannot be given.
func WrapperAdvice() string {
	function := `databricks() { dbx-credential exec --all-profiles -- databricks "$@"; }`
	if runtime.GOOS == "windows" && os.Getenv("MSYSTEM") == "" {
		function = "function databricks { dbx-credential exec --all-profiles -- databricks.exe @args }"
	}
	return "To use such a profile with the CLI, add this function to your shell's start-up file:\n  " + function
}

// installedCLI is what this machine has of it.
type installedCLI struct {
	// programs are on PATH.
	programs     []string
	hasExtension bool
	// version is that of the first program, or "" if it does not tell.
	version func() string
}

func (f *Flow) cli(ctx context.Context) *installedCLI {
	if f.installed != nil {
		return f.installed
	}
	found := &installedCLI{programs: officialcli.Find("", os.Getenv), hasExtension: officialcli.HasExtension(os.Getenv)}
	found.version = sync.OnceValue(func() string {
		for _, program := range found.programs {
			output, _ := f.runCLI(ctx, program, "version")
			if _, version, ok := strings.Cut(string(output), "Databricks CLI v"); ok {
				return strings.TrimSpace(version)
			}
		}
		return ""
	})
	f.installed = found
	return found
}

func (f *Flow) runCLI(ctx context.Context, program string, args ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, f.Options.Timeout)
	defer cancel()
	return subprocess.Output(ctx, officialcli.Command(program, cfgfile.Path(cfgfile.At("", os.Getenv)), args...))
}

// hasCLI reports whether the CLI or the extension is installed.
func (f *Flow) hasCLI(ctx context.Context) bool {
	return len(f.cli(ctx).programs) > 0 || f.cli(ctx).hasExtension
}

// cliSetupAt returns our record of the CLI's entry for a profile, or nil.
func (f *Flow) cliSetupAt(place store.Place) *store.CLISetup {
	if !cfgfile.IsSame(place.File, "") {
		return nil
	}
	setup, _ := f.Store.CLISetup(place.Profile) // The next write reports a record that cannot be read.
	return setup
}

// wantsCLI reports whether a new login of the profile is passed on to the CLI without being asked for.
func (f *Flow) wantsCLI(ctx context.Context, place store.Place) bool {
	return f.cliSetupAt(place) != nil || !f.NoCLI && f.hasCLI(ctx)
}

// cliStoreAt stays with the keyring of an earlier setup if this session merely cannot reach it.
func (f *Flow) cliStoreAt(ctx context.Context, place store.Place) (store.CLIStore, error) {
	if f.cliStore == nil {
		f.cliStore = sync.OnceValues(func() (store.CLIStore, error) { return f.Store.CLIStore(ctx) })
	}
	in, err := f.cliStore()
	if setup := f.cliSetupAt(place); setup != nil && err == nil && in.IsPlain() && !in.Chosen {
		return f.Store.CLIStoreIn(setup.Backend), nil
	}
	return in, err
}

// unservable says why the CLI can never hold a login of these settings by a method, or returns "".
func unservable(settings resolve.Settings, method authtype.Type) string {
	switch {
	case !method.SendsSecret() && !method.UsesBrowser():
		return "the CLI cannot renew a service principal's token from its store"
	case settings.Get(resolve.GroupID) != "":
		return "the CLI cannot keep a role"
	case method.UsesBrowser() && cmp.Or(settings.Get(resolve.ClientID), authtype.Browser) != authtype.Browser:
		return "the CLI cannot renew the login of a custom OAuth app"
	case !cfgfile.IsSame(settings.File, ""):
		return "the CLI's store knows a profile by its name alone, so only those in ~/.databrickscfg get an entry"
	}
	return ""
}

// obstacle adds what stands in the way on this machine.
func (f *Flow) obstacle(ctx context.Context, settings resolve.Settings, method authtype.Type) string {
	if why := unservable(settings, method); why != "" || !f.wantsCLI(ctx, store.PlaceOf(settings)) {
		return why
	}
	if other := f.namesakeOf(settings.Profile); other != "" {
		return "the CLI would use this login for the profile of the same name in " + other + " too"
	}
	in, err := f.cliStoreAt(ctx, store.PlaceOf(settings))
	if err != nil {
		return fault.Cause(err)
	}
	if version := f.cli(ctx).version(); strings.HasPrefix(version, "0.") && !strings.HasPrefix(version, "0.0.0") && !in.IsPlain() {
		return "the CLI is version " + printable.Excerpt(version) + ", and reads the keyring only from version 1.0"
	}
	return ""
}

// namesakeOf returns another config file in which a profile of that name has a login, or "".
func (f *Flow) namesakeOf(name string) (path string) {
	if f.otherFiles == nil {
		f.otherFiles = map[string][]string{}
		logins, _ := f.Store.Logins() // The login itself has reported a store that cannot be read.
		for _, login := range logins {
			if file := login.Place().File; !cfgfile.IsSame(file, "") {
				f.otherFiles[login.Profile] = append(f.otherFiles[login.Profile], file)
			}
		}
	}
	for _, file := range f.otherFiles[name] {
		if ProfileAt(store.Place{File: file, Profile: name}).Get(authTypeKey) == authtype.Browser {
			return file
		}
	}
	return ""
}

// sharesCLIEntry reports whether a profile of another file has the name of one that we gave to the CLI.
func (f *Flow) sharesCLIEntry(place store.Place) bool {
	return !cfgfile.IsSame(place.File, "") && f.cliSetupAt(store.Place{Profile: place.Profile}) != nil
}

// cliWouldBe says what the CLI does with a profile that it is not given, if that is more than failing.
func (f *Flow) cliWouldBe(ctx context.Context, place store.Place) string {
	if f.sharesCLIEntry(place) {
		return "the CLI loses the login of the profile of the same name in ~/.databrickscfg, which it would otherwise use for this one"
	}
	if !f.hasCLI(ctx) {
		return ""
	}
	if entry, err := f.cliEntryAt(ctx, place); err == nil && entry.isUsers() {
		return "the CLI will be " + entry.user() + ", by its own login of that name; to end that, run: databricks auth logout --profile " + printable.ShellWord(place.Profile)
	}
	return ""
}

// exposesSecret reports whether a PAT would go from a keyring into the CLI's plain-text file, to which
// the person has not agreed yet.
func (f *Flow) exposesSecret(place store.Place, in store.CLIStore, method authtype.Type, own keyring.Backend) bool {
	setup := f.cliSetupAt(place)
	hasAgreed := setup != nil && setup.Backend == keyring.File && strings.HasPrefix(setup.For, method.Name+":")
	return method.SendsSecret() && in.IsPlain() && own != keyring.File && !hasAgreed
}

// identityOf tells the identities apart that an entry may have been made for.
func identityOf(login store.Login) string {
	return login.Method + ":" + record.Digest(login.Host, login.AccountID, login.User, login.Scopes)
}

// cliEntry is the CLI's login for a profile, beside ours.
type cliEntry struct {
	in    store.CLIStore
	setup *store.CLISetup
	// token is nil if the CLI has none.
	token *store.CLIToken
}

func (f *Flow) cliEntryAt(ctx context.Context, place store.Place) (entry cliEntry, err error) {
	entry.setup = f.cliSetupAt(place)
	if entry.in, err = f.cliStoreAt(ctx, place); err == nil {
		entry.token, err = entry.in.Get(ctx, place.Profile)
	}
	return entry, err
}

// isUsers reports whether the user has made the entry, with the CLI's own login command.
func (e cliEntry) isUsers() bool { return e.token != nil && !e.setup.Owns(e.token) }

// user names the entry's owner.
func (e cliEntry) user() string {
	claims, _ := web.ParseClaims(e.token.AccessToken)
	return cmp.Or(claims.Who(), "an unknown user")
}

// matches reports whether the entry is the same identity as login. secret is needed for a PAT alone.
func (e cliEntry) matches(login store.Login, secret string) bool {
	method := authtype.Named(login.Method)
	switch {
	case e.token == nil || login.GroupID != "":
		return false
	case method.SendsSecret():
		return e.token.AccessToken == secret
	case !method.UsesBrowser() || e.token.RefreshToken == "":
		return false
	case !e.isUsers():
		return e.setup.For == identityOf(login)
	}
	claims, _ := web.ParseClaims(e.token.AccessToken)
	issuer, _, _ := hosts.Parse(claims.Issuer)
	return strings.EqualFold(claims.Who(), login.User) && issuer.String() == login.Host
}

// CLIState is how the CLI stands to a profile of ours. Problem is "" if all is well.
type CLIState struct {
	Problem, Fix string
	// IsConflict says that the CLI is another identity under the same name.
	IsConflict bool
	// IsServed says that it has the profile's identity.
	IsServed bool
}

// CheckCLI compares the CLI's entry with the profile's login. It uses no network.
func (f *Flow) CheckCLI(ctx context.Context, place store.Place) (state CLIState, err error) {
	profile := ProfileAt(place)
	flag := " --profile " + printable.ShellWord(place.Profile)
	readsStore := profile.Get(authTypeKey) == authtype.Browser && IsOurs(profile)
	if !readsStore && f.cliSetupAt(place) != nil {
		return CLIState{Problem: fmt.Sprintf("the Databricks CLI still has our login for profile %q, which is gone or no longer uses it", place.Profile),
			Fix: "run: dbx-credential setup cli --remove" + flag}, nil
	}
	settings, unusable := SettingsAt(place)
	if !readsStore || unusable != nil || !f.wantsCLI(ctx, place) {
		return state, nil //nolint:nilerr // The check of the profile says so.
	}
	entry, err := f.cliEntryAt(ctx, place)
	if err != nil {
		return state, err
	}
	login := f.LoginOf(ctx, settings)
	method := authtype.Named(settings.Get(resolve.AuthType))
	secret := ""
	if login != nil {
		method = authtype.Named(login.Method)
	}
	if login != nil && method.SendsSecret() && entry.token != nil {
		if secret, err = f.Store.Secret(ctx, login.Login); err != nil {
			return state, err
		}
	}
	why := unservable(settings, method)
	if why == "" && f.namesakeOf(place.Profile) != "" {
		why = f.obstacle(ctx, settings, method)
	}
	switch {
	case login != nil && entry.matches(*login, secret):
		state.IsServed = true
	case login == nil && (entry.token == nil || method.UsesBrowser()):
		// Nobody is logged in, or we use the CLI's login.
	case entry.token == nil && why != "":
		state.Problem = fmt.Sprintf("%s cannot use profile %q: %s", CLITools, place.Profile, why)
		state.Fix = WrapperAdvice()
	case entry.token == nil:
		state.Problem = fmt.Sprintf("%s have no login for profile %q", CLITools, place.Profile)
		state.Fix = "run: dbx-credential setup cli" + flag
	case !entry.isUsers() && cfgfile.IsSame(place.File, ""):
		state = CLIState{IsConflict: true, Problem: fmt.Sprintf("the Databricks CLI still has an earlier login of profile %q", place.Profile), Fix: "run: dbx-credential setup cli" + flag}
		if why != "" || login == nil {
			state.Fix += " --remove"
		}
	default:
		state = f.twoIdentities(ctx, settings, login, entry, why)
	}
	return state, nil
}

func (f *Flow) twoIdentities(ctx context.Context, settings resolve.Settings, login *store.Login, entry cliEntry, unservable string) CLIState {
	name := printable.ShellWord(settings.Profile)
	keepOurs := "dbx-credential setup cli --profile " + name
	if unservable != "" || login == nil {
		keepOurs = "databricks auth logout --profile " + name
	}
	if strays := f.Strays().For(ctx, settings); login == nil && len(strays) == 1 {
		login = &strays[0]
		keepOurs += "\nand then: dbx-credential import " + name + " --from " + printable.ShellWord(login.Profile)
	}
	ours := "its " + settings.Get(resolve.AuthType) + " login"
	if login != nil {
		ours = fmt.Sprintf("%s (%s)", cmp.Or(login.User, "an unknown user"), login.SecretName())
	}
	state := CLIState{
		IsConflict: true,
		Problem:    fmt.Sprintf("profile %q has two identities: %s here and in the SDKs, and %s (its own login) in the Databricks CLI", settings.Profile, ours, entry.user()),
		Fix:        "to keep the first, run: " + keepOurs + "\nto keep the second, run: dbx-credential login --auth-type databricks-cli --profile " + name,
	}
	if !cfgfile.IsSame(settings.File, "") {
		state.Fix = "the CLI's store is shared by all config files, so give this profile a name of its own, or run the CLI under: dbx-credential exec --all-profiles"
	}
	return state
}
