package login

import (
	"cmp"
	"context"
	"os"
	"runtime"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The official CLI has no hook, but reads a profile's login from a store of its own. A PAT is copied
// there. A browser login gets a second grant, as a refresh token works once and cannot be shared.
// This file says whether the CLI can be served, and whose its entry is.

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

// withCLIOutcome adds that to the reason why the CLI is not given a profile.
func (f *Flow) withCLIOutcome(ctx context.Context, place store.Place, why string) string {
	if instead := f.cliWouldBe(ctx, place); instead != "" {
		return why + ". Also, " + instead
	}
	return why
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
