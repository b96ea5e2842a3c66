package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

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

// LacksCLILogin reports whether the official CLI is known to have no login that settings could use.
// The real CLI is not run, as it would renew its token over the network.
func (f *Flow) LacksCLILogin(ctx context.Context, settings resolve.Settings) bool {
	programs := officialcli.Find(settings.Get(resolve.CLIPath), os.Getenv)
	if len(programs) > 0 && officialcli.IsScript(programs[0]) {
		// A version manager's shim may lead to any CLI, with any store.
		_, err := flows.New(settings, f.Options).Token(ctx, flows.Request{FailFast: true})
		return errors.Is(err, flows.ErrLoginNeeded)
	}
	in, err := f.cliStoreAt(ctx, store.PlaceOf(settings))
	if err != nil {
		return false
	}
	host := settings.Get(resolve.Host)
	// Versions before 1.0 use the plain file, and some of them know a login by its host.
	for _, place := range []store.CLIStore{in, f.Store.CLIStoreIn(keyring.File)} {
		for _, key := range []string{cmp.Or(settings.Profile, host), host, host + "/oidc/accounts/" + settings.Get(resolve.AccountID)} {
			if token, err := place.Get(ctx, key); err != nil || token != nil && token.RefreshToken != "" {
				return false
			}
		}
	}
	return true
}
