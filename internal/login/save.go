package login

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Save makes the grant the profile's login. Ctrl-C does not stop it. The official CLI comes last, and
// nothing that goes wrong there fails the login.
func (t *Target) Save(ctx context.Context, grant Grant) error {
	saved, err := t.save(context.WithoutCancel(ctx), grant, nil)
	if err != nil {
		return err
	}
	t.report(saved, grant)
	if !t.wantsCLI() {
		return nil
	}
	if t.method().SendsSecret() && t.flow.Terminal == nil {
		ctx = context.WithoutCancel(ctx) // A rotation is about to revoke the CLI's copy.
	}
	second := secondLogin{Flow: t.flow, noBrowser: t.noBrowser, browser: t.browser}
	sharing := manage.Sharing{Place: t.profile.Place, SecondLogin: second.unasked, BeforeQuestion: t.flow.tab.Close}
	if t.needsCLI && !t.flow.tab.IsWaiting() {
		sharing.SecondLogin = t.flow.SecondLogin(t.noBrowser)
	}
	isServed, err := t.flow.Profiles.ShareWithCLI(ctx, sharing)
	switch {
	case err != nil && t.needsCLI && !errors.Is(err, officialcli.ErrUnservable):
		return officialcli.ExplainUnserved(t.settings.Profile, err)
	case err != nil:
		t.flow.Options.Warn(officialcli.ExplainUnserved(t.settings.Profile, err).Error())
	case isServed:
		t.flow.Say("The Databricks CLI, bundles and VS Code use this login too.")
		t.sayCLILimits(saved)
	}
	return nil
}

func (t *Target) sayCLILimits(saved *state.State) {
	if t.method().SendsSecret() && !t.profile.CLI.HasIdentity() {
		t.flow.Say(officialcli.PATLimit(t.settings.Profile))
	}
	if saved.CLI.IsCutOffInEditor() {
		t.flow.Options.Warn(officialcli.CutOffInEditor + "\n" + officialcli.EditorAdvice)
	}
}

// Import is a [manage.Importer].
func (f *Flow) Import(ctx context.Context, profile *state.Profile) (storedIn string, err error) {
	target, err := f.Prepare(ctx, Plan{Profile: profile.Name(), Method: profile.Method.Name, isImport: true})
	if err != nil {
		return "", err
	}
	// The person may have taken a while to agree, and the secret must not go to a host that is new since.
	if err := target.profile.CheckUnchanged(profile); err != nil {
		return "", err
	}
	grant, err := target.Verify(ctx, profile.PlainSecret())
	if web.CauseOf(err).EndsPAT() && profile.Method.SendsSecret() {
		return "", fault.WithFix(err, "%s", api.ReplacePATAdvice(profile.Name(), web.CauseOf(err)))
	}
	if err != nil {
		return "", err
	}
	_, err = target.save(context.WithoutCancel(ctx), grant, profile)
	return target.Place(), err
}

// save returns the state that it ends in. agreed is the profile that the person has agreed to change, or nil.
func (t *Target) save(ctx context.Context, grant Grant, agreed *state.Profile) (_ *state.State, err error) {
	if t.settings, err = t.settings.With(resolve.WorkspaceID, t.workspaceID(grant)); err != nil {
		return nil, err
	}
	saved, err := t.flow.Profiles.Do(ctx, plan.Step{Wish: t.wish(grant), Profile: agreed})
	if err != nil {
		return nil, err
	}
	if profile := saved.Profile(t.profile.Place); profile.Invalid == nil {
		_ = t.flow.connected(profile.Settings).Keep(ctx, grant.token) // It only saves the next caller a request.
	}
	return saved, nil
}

func (t *Target) workspaceID(grant Grant) string {
	own := t.settings.Get(resolve.WorkspaceID)
	if t.host.Account {
		return own // It may be a connection's ID, which must stay.
	}
	id := cmp.Or(grant.identity.WorkspaceID, own)
	if id == "" && hosts.IsIdentifier(t.host.WorkspaceID) {
		return t.host.WorkspaceID // A token with narrow scopes may not ask who it is.
	}
	return id
}

func (t *Target) wish(grant Grant) plan.SaveLogin {
	login := records.Login{
		Login:    flows.Login{LoginKey: t.Key(), ID: strings.ToLower(rand.Text()), Expiry: grant.Expiry},
		Backend:  t.backend,
		User:     grant.identity.User,
		Created:  time.Now().UTC().Truncate(time.Second),
		SecretID: grant.SecretID,
	}
	if t.host.Account {
		login.AccountID = t.settings.Get(resolve.AccountID)
	}
	return plan.SaveLogin{
		Before:        t.before,
		After:         t.settings,
		Login:         login,
		Secret:        grant.Secret,
		IsAccountHost: t.host.Account,
		IsImport:      t.isImport,
		Browser:       t.browser,
	}
}

func (t *Target) report(saved *state.State, grant Grant) {
	say := t.flow.Say
	t.flow.SayDone(fmt.Sprintf("Logged in to %s%s.", cmp.Or(grant.token.Host, t.Key().Host), t.describeIdentity(grant)))
	profile := saved.Profile(t.profile.Place)
	switch file := profile.File; {
	case profile.Route.Form == hook.LeftAlone: // The note below says so.
	case file.ReadOnly != nil:
		say(fmt.Sprintf("Profile %q works as it is, and is unchanged (%s).",
			profile.Name(), fault.Cause(file.ReadOnly)))
	default:
		say(fmt.Sprintf("Profile %q is saved in %s.", profile.Name(), saved.PathOf(file.ID)))
	}
	where := "Its secret is in " + t.Place()
	if t.backend == keyring.File && textfile.Getenv("DBX_KEYRING") == "" {
		where += ", as this machine has no keyring"
	}
	say(where + ".")
	if note := saved.Hook.NoteOn(profile.Name(), profile.Route, t.profile.Hook, profile.Hook); note != "" {
		say(note)
	}
	if !t.profile.Hook.IsPortable() {
		t.warnOfPortableTwin(profile)
	}
	if repository := profile.File.Repository; repository != "" && profile.Route.Form == hook.Local &&
		profile.File.IsUsual {
		say("The file is a link into the git repository " + repository +
			". If other machines use it, run: dbx-credential import --portable " +
			printable.ShellWord(profile.Name()))
	}
	t.reportEarlierCredentials(profile, grant)
}

func (t *Target) warnOfPortableTwin(profile *state.Profile) {
	isTwin := func(other *state.Profile) bool {
		return other != profile && other.Hook.IsPortable() && other.Settings.Location() == profile.Settings.Location()
	}
	if at := slices.IndexFunc(profile.File.Profiles, isTwin); at >= 0 && profile.Hook.IsPortable() {
		t.flow.Options.Warn(
			fmt.Sprintf("profiles %q and %q are portable and have one host, so an SDK that asks by host "+
				"cannot tell them apart, on any machine\nupgrade an SDK from before February 2026, or run its program under: "+
				"dbx-credential exec --profile NAME -- COMMAND", profile.File.Profiles[at].Name(), profile.Name()))
	}
}

func (t *Target) describeIdentity(grant Grant) (who string) {
	if grant.identity.User != "" {
		who = " as " + grant.identity.User
	}
	if group := t.settings.Get(resolve.GroupID); group != "" {
		who += ", in the role of " + cmp.Or(grant.identity.Role, "group "+group)
	}
	if scopes := t.settings.Get(resolve.Scopes); scopes != "" && scopes != authtype.AllScopes {
		who += ", with the scopes " + scopes
	}
	return who
}

func (t *Target) reportEarlierCredentials(saved *state.Profile, grant Grant) {
	say := t.flow.Say
	name := printable.ShellWord(t.settings.Profile)
	for _, method := range authtype.WithSecrets() {
		switch key := secretKey(method); {
		case t.settings.Get(key) != "":
			say(fmt.Sprintf("The profile still has a plain-text %s that is no longer used, at %s. "+
				"To use it again, run: dbx-credential import --undo %s", key, t.settings.Lookup(key).Source, name))
			if method.SendsSecret() && t.method().UsesBrowser() {
				say("To remove it from the file, and revoke it if you like, run: dbx-credential pat replace " + name)
			}
		case t.before.Get(key) != "":
			say(fmt.Sprintf("It replaces the plain-text %s, which is now gone from the profile.", key))
		}
	}
	// A rotation is about to revoke it.
	if replaced := t.replacedSecret(grant.Secret); replaced != "" && !grant.IsRotated {
		say("The " + replaced + " that it replaces is kept until you log out. " +
			"To write it into the config file, run: dbx-credential import --undo " + name)
	}
	if id := t.before.Get(resolve.ClientID); id != "" && saved.Settings.Get(resolve.ClientID) == "" {
		say("client_id " + id + " is gone from the profile, as it does not belong to a browser login.")
	}
}
