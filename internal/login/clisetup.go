package login

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// How long a second grant is waited for, when the person has asked for the first alone.
const (
	secondGrantWait           = 2 * time.Minute
	unattendedSecondGrantWait = 30 * time.Second
)

// handover gives one login to the official CLI.
type handover struct {
	*Flow
	settings resolve.Settings
	login    store.Login
	// isNew says that the login has just been made, so the CLI's own grant is renewed with it.
	isNew bool
	// isAskedFor is set by "setup cli". Only then does --yes agree to what a person would be asked.
	isAskedFor bool
	tab        *callback.Tab
	noBrowser  bool
}

// errUnservable marks the failures for which a wrapper is the only way.
var errUnservable = errors.New(CLITools + " cannot use this profile")

// SetUpCLI gives the official CLI the login of a profile.
func (f *Flow) SetUpCLI(ctx context.Context, place store.Place, noBrowser bool) error {
	settings, err := SettingsAt(place)
	if err != nil {
		return err
	}
	report, err := f.connected(settings).Report(ctx, flows.Request{})
	login := f.LoginOf(ctx, settings)
	switch {
	case login == nil && err == nil && !report.Borrowed:
		f.Say(fmt.Sprintf("Profile %q has no stored login, so the Databricks CLI reads it as it is.", place.Profile))
		return f.RemoveFromCLI(ctx, place)
	case login == nil:
		return f.Strays().Explain(ctx, settings, fault.WithFix(fault.LoginNeeded.Errorf("profile %q has no login to give to the CLI", place.Profile),
			"run: dbx-credential login --profile %s", printable.ShellWord(place.Profile)))
	case ProfileAt(place).Get(authTypeKey) != authtype.Browser && unservable(settings, authtype.Named(login.Method)) == "":
		if err := f.attach(ctx, place, *login); err != nil {
			return err
		}
	}
	f.cli(ctx).hasExtension = true // It may be installed where we do not look.
	err = handover{Flow: f, settings: settings, login: *login, isNew: true, isAskedFor: true, noBrowser: noBrowser}.run(ctx)
	if errors.Is(err, errUnservable) {
		return fault.WithFix(fault.Settings.Errorf("%w", err), "%s", WrapperAdvice())
	}
	if err == nil {
		f.Say(fmt.Sprintf("The Databricks CLI, bundles and VS Code now use the login of profile %q.", place.Profile))
	}
	return err
}

// RemoveFromCLI takes our login out of the CLI's store, if the profile has one there.
func (f *Flow) RemoveFromCLI(ctx context.Context, place store.Place) error {
	if f.cliSetupAt(place) == nil {
		return nil
	}
	if err := f.Store.RemoveCLISetup(ctx, place.Profile); err != nil {
		return fault.WithFix(fmt.Errorf("the Databricks CLI still has the login of profile %q: %w", place.Profile, err),
			"then run: dbx-credential setup cli --remove --profile %s", printable.ShellWord(place.Profile))
	}
	return nil
}

// removeLoginFromCLI also finds an entry under a name that the profile had before.
func (f *Flow) removeLoginFromCLI(ctx context.Context, login store.Login) error {
	setups, err := f.Store.CLISetups()
	for _, setup := range setups {
		if login.Anchor != "" && setup.Anchor == login.Anchor || setup.Anchor == "" && login.Place().Is(store.Place{Profile: setup.Profile}) {
			err = errors.Join(err, f.RemoveFromCLI(ctx, store.Place{Profile: setup.Profile}))
		}
	}
	return err
}

// passOn keeps the CLI in step with a profile's login. It reports whether the CLI now has it.
func (f *Flow) passOn(ctx context.Context, h handover) (served bool, err error) {
	place := store.PlaceOf(h.settings)
	if f.sharesCLIEntry(place) {
		if err := f.RemoveFromCLI(context.WithoutCancel(ctx), store.Place{Profile: place.Profile}); err != nil {
			return false, err
		}
		f.Options.Warn(fmt.Sprintf("the Databricks CLI no longer has the login of profile %q in ~/.databrickscfg, as it would have sent that token to this profile's host too\n"+
			"rename one of the two profiles, and then run: dbx-credential import", place.Profile))
	}
	login := f.loginAt(ctx, place)
	if login == nil || !f.wantsCLI(ctx, place) || ProfileAt(place).Get(authTypeKey) != authtype.Browser {
		return false, f.RemoveFromCLI(ctx, place)
	}
	h.Flow, h.login = f, *login
	err = h.run(ctx)
	return err == nil, err
}

// explainUnserved words the failure of passOn for a person whose own login has worked.
func explainUnserved(profile string, err error) string {
	if errors.Is(err, errUnservable) {
		return err.Error() + "\n" + WrapperAdvice()
	}
	return fault.WithStep(fmt.Errorf("%s do not have this login yet: %w", CLITools, err), "run: dbx-credential setup cli --profile "+printable.ShellWord(profile)).Error()
}

// run leaves no entry of ours for an earlier identity, whatever goes wrong.
func (h handover) run(ctx context.Context) error {
	place := store.PlaceOf(h.settings)
	err := h.give(ctx, place)
	if setup := h.cliSetupAt(place); err != nil && setup != nil && (h.login.IsOnlyCopy() || setup.For != identityOf(h.login) || errors.Is(err, errUnservable)) {
		err = errors.Join(err, h.RemoveFromCLI(context.WithoutCancel(ctx), place))
	}
	return err
}

func (h handover) give(ctx context.Context, place store.Place) (err error) {
	method := authtype.Named(h.login.Method)
	if why := h.obstacle(ctx, h.settings, method); why != "" {
		if instead := h.cliWouldBe(ctx, place); instead != "" {
			why += "\nwithout a wrapper, " + instead
		}
		return fmt.Errorf("%w: %s", errUnservable, why)
	}
	entry, err := h.cliEntryAt(ctx, place)
	token := store.CLIToken{TokenType: "Bearer"}
	if err == nil && method.SendsSecret() {
		token.AccessToken, err = h.Store.Secret(ctx, h.login.Login)
	}
	if err != nil {
		return err
	}
	matches := entry.matches(h.login, token.AccessToken)
	if matches && (entry.isUsers() && !h.isAskedFor || !h.isNew) {
		return nil
	}
	if entry.isUsers() {
		err = h.agree(ctx, fmt.Sprintf("the Databricks CLI has a login of its own for profile %q, as %s", place.Profile, entry.user()), "Replace it? An undo puts it back.")
	}
	if err == nil && h.exposesSecret(place, entry.in, method, h.login.Backend) {
		err = h.agree(ctx, "the Databricks CLI keeps its logins in a plain-text file, "+store.CLICachePath(), "Copy the token there?")
	}
	if err == nil && method.UsesBrowser() {
		token, err = h.secondGrant(ctx)
	}
	if err != nil {
		return err
	}
	setup := store.CLISetup{Profile: place.Profile, For: identityOf(h.login), Anchor: h.login.Anchor}
	if err := h.Store.SetUpCLI(context.WithoutCancel(ctx), entry.in, setup, token); err != nil {
		return err
	}
	return h.confirm(ctx, place.Profile, token)
}

// agree returns nil if the person accepts a cost. Without a terminal, only "setup cli --yes" does.
func (h handover) agree(ctx context.Context, cost, question string) error {
	command := "dbx-credential setup cli --yes --profile " + printable.ShellWord(h.settings.Profile)
	if h.isAskedFor && h.Yes {
		return nil
	}
	if h.Terminal != nil && !h.Yes {
		h.tab.Close()
		h.Terminal.Warn(strings.ToUpper(cost[:1]) + cost[1:] + ".")
		if agreed, err := h.Terminal.Confirm(ctx, question); agreed || err != nil {
			return err
		}
	}
	return fault.WithFix(fault.Settings.Errorf("%s", cost), "to continue anyway, run: %s", command)
}

func (h handover) secondGrant(ctx context.Context) (store.CLIToken, error) {
	var prompt flows.Prompt = visitor{h.Flow, h.noBrowser}
	if !h.isAskedFor {
		wait := secondGrantWait
		if h.Terminal == nil {
			wait = unattendedSecondGrantWait
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, wait, errors.New("the browser did not come back"))
		defer cancel()
		prompt = secondVisitor{h}
	}
	got, refreshToken, err := h.detached(h.settings).Authorize(callback.WithTab(ctx, h.tab), prompt)
	if err != nil {
		return store.CLIToken{}, err
	}
	if claims, _ := web.ParseClaims(got.AccessToken); claims.Who() != "" && !h.isOwner(ctx, claims.Who()) {
		return store.CLIToken{}, fault.Failed.Errorf("the browser is signed in as %s, but profile %q is %s", claims.Who(), h.settings.Profile, h.login.User)
	}
	return store.CLIToken{AccessToken: got.AccessToken, TokenType: "Bearer", RefreshToken: refreshToken, Expiry: got.Expiry}, nil
}

func (h handover) isOwner(ctx context.Context, subject string) bool {
	if report, _ := h.connected(h.settings).Report(ctx, flows.Request{}); report.Token != nil {
		if own, _ := web.ParseClaims(report.Token.AccessToken); own.Who() == subject {
			return true
		}
	}
	return h.login.User == "" || strings.EqualFold(h.login.User, subject)
}

// secondVisitor asks nothing of the person: it uses the browser that they have just used, or gives up.
type secondVisitor struct{ handover }

func (v secondVisitor) Visit(ctx context.Context, address string, _ func(string) error) error {
	if !v.tab.SendTo(address) && (v.noBrowser || ui.OpenBrowser(address) != nil) {
		return errors.New("the CLI needs a visit to the browser of its own")
	}
	if v.Terminal != nil {
		v.Terminal.Spin(ctx, "Logging the Databricks CLI in too")
	}
	<-ctx.Done()
	return nil
}

// confirm asks the CLI on PATH, if there is one, whether it reads the entry.
func (h handover) confirm(ctx context.Context, profile string, given store.CLIToken) (err error) {
	for _, program := range h.cli(ctx).programs {
		var output []byte
		if output, err = h.runCLI(ctx, program, "auth", "token", "--profile", profile); officialcli.IsAnotherProgram(program, err) {
			continue
		}
		var got store.CLIToken
		if err == nil && (json.Unmarshal(output, &got) != nil || got.AccessToken != given.AccessToken && got.Mark() != given.Mark()) {
			err = errors.New("it answers with another token")
		}
		break
	}
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	said := strings.ReplaceAll(fault.Cause(err), given.AccessToken, "…")
	return fmt.Errorf("%w: the CLI on PATH does not read the login that it was given, so it may be too old (%s)", errUnservable, said)
}
