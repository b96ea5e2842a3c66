package login

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Target is a profile that has been shown to be able to take a login.
type Target struct {
	flow *Flow
	// state is what was found when the login began, and profile is the part of it that the login is for.
	state   *state.State
	profile *state.Profile
	// before is the profile as it is in the file, and settings as it will be.
	before, settings resolve.Settings
	backend          keyring.Backend
	host             flows.HostInfo
	// staysAtAccount says that no workspace is wanted on a unified host.
	staysAtAccount bool
	noBrowser      bool
	browser        string
	isImport       bool
	// needsCLI says that the login is not finished until the official CLI has it too, if it can.
	needsCLI bool
}

// Grant is a credential that has been checked.
type Grant struct {
	// Secret is the PAT, the client secret or the refresh token.
	Secret string
	// SecretID and Expiry describe a PAT or a client secret, if they are known.
	SecretID string
	Expiry   time.Time
	// IsRotated says that the secret which it replaces is about to be revoked.
	IsRotated bool

	// scopes are those that a PAT is limited to, and mayBeNarrow says that it may be limited to unknown ones.
	scopes      []string
	mayBeNarrow bool
	identity    api.Identity
	token       flows.Token
}

// Prepare rehearses all that saving will need, before a browser opens or a secret is made: the
// profile's write, the store, its locks and the keyring.
func (f *Flow) Prepare(ctx context.Context, plan Plan) (*Target, error) {
	file, err := config.LoadCurrent()
	if err != nil {
		return nil, err
	}
	t := &Target{flow: f, isImport: plan.isImport}
	if t.before, err = config.SettingsBeforeLogin(file, plan.Profile); err != nil {
		return nil, err
	}
	if t.settings, err = plan.applyTo(t.before); err != nil {
		return nil, err
	}
	if err := t.checkSettings(ctx); err != nil {
		return nil, err
	}
	if t.backend, err = f.Store.PrepareLogin(ctx); err != nil {
		return nil, err
	}
	if t.host, err = f.detached(t.settings).Describe(ctx); err != nil {
		return nil, err
	}
	// A profile that has had a login at the account level stays there.
	t.staysAtAccount = plan.WorkspaceID == noWorkspace ||
		t.before.Get(resolve.AccountID) != "" && t.before.Get(resolve.AuthType) != ""
	if t.lacksWorkspace() && t.method().SendsSecret() {
		return nil, fault.Settings.Errorf("a personal access token is for one workspace, and %s serves many; pass --workspace-id", t.settings.Get(resolve.Host))
	}
	if err := t.rehearse(ctx); err != nil {
		return nil, err
	}
	t.browser = plan.chosenBrowser(t.state.SignIns[t.profile.ID].Browser)
	return t, nil
}

// rehearse inspects the profile, and proves that its file could take the login.
func (t *Target) rehearse(ctx context.Context) error {
	wish := t.wish(Grant{})
	t.state = t.flow.Profiles.Inspect(ctx, wish.Look())
	t.profile = t.state.Profile(config.PlaceOf(t.settings))
	lines, err := wish.Lines(t.state)
	if err != nil || len(lines) == 0 {
		return err
	}
	return config.CheckEditable(t.profile.File.Parsed, t.profile.Name(), lines)
}

func (t *Target) wantsCLI() bool { return t.profile.CLI.WantsLogin(t.flow.NoCLI) }

// checkSettings finds what would keep any secret from working, such as scopes beside a PAT.
func (t *Target) checkSettings(ctx context.Context) error {
	key := secretKey(t.method())
	if key == "" {
		return nil
	}
	settings, err := t.settings.With(key, "to-come")
	if err == nil {
		_, err = t.flow.detached(settings).Report(ctx, flows.Request{})
	}
	return err
}

// checkScopesVariable refuses a login that would have more access than the variable asks for. A service principal
// obeys the variable with each token.
func (t *Target) checkScopesVariable() error {
	variable := resolve.Scopes.Variable()
	asked, err := resolve.Settings{}.With(resolve.Scopes, textfile.Getenv(variable))
	scopes := asked.Get(resolve.Scopes)
	if err != nil || scopes == "" || !t.method().HasUser() ||
		scopes == cmp.Or(t.settings.Get(resolve.Scopes), authtype.AllScopes) {
		return nil //nolint:nilerr // Each command that gets a token reports a bad value.
	}
	cause := fault.Settings.Errorf("%s asks for the scopes %s, which this login would not be limited to",
		variable, scopes)
	if t.method().SendsSecret() {
		return fault.WithFix(cause, "unset that variable")
	}
	return fault.WithFix(cause, "pass --scopes %s, or unset that variable", printable.ShellWord(scopes))
}

func (t *Target) method() authtype.Type { return authtype.Named(t.settings.Get(resolve.AuthType)) }

// Place says where the secret will be kept, for a person.
func (t *Target) Place() string { return t.flow.Store.Describe(t.backend) }

// Replaces describes the credential that the profile would stop using, or returns "" if it has none.
func (t *Target) Replaces() string {
	for _, method := range authtype.WithSecrets() {
		if key := secretKey(method); t.before.Get(key) != "" {
			return "its plain-text " + string(key) + ", which other tools may be reading"
		}
	}
	switch earlier := t.profile.Login; {
	case earlier != nil && earlier.IsOnlyCopy():
		return "its " + earlier.Method + " login"
	case earlier != nil:
		return "its browser login"
	}
	if method := t.before.Get(resolve.AuthType); method != "" && method != t.method().Name {
		return "its method " + authtype.Label(method)
	}
	return ""
}

// Secret returns the PAT or the client secret that the profile uses until the login, or "".
func (t *Target) Secret() string {
	if t.profile.Login != nil {
		return t.profile.Login.Secret
	}
	return t.profile.PlainSecret()
}

// Key returns the key under which the login will be stored.
func (t *Target) Key() flows.LoginKey { return t.flow.detached(t.settings).LoginKey(t.method().Name) }

// Verify tries a PAT or a client secret at the host.
func (t *Target) Verify(ctx context.Context, secret string) (Grant, error) {
	settings, err := t.settings.With(secretKey(t.method()), secret)
	if err != nil {
		return Grant{}, err
	}
	source := t.flow.detached(settings)
	grant := Grant{Secret: secret}
	if grant.token, err = source.Token(ctx, flows.Request{}); err != nil {
		return Grant{}, err
	}
	client := t.client(source, settings)
	if grant.identity, err = t.identify(ctx, client); err != nil {
		return Grant{}, err
	}
	if strings.HasPrefix(secret, "dapi") && t.method().SendsSecret() {
		// A PAT is among its owner's tokens, so if they have only one, that is it.
		own, err := client.OwnTokens(ctx)
		isNarrow := func(token api.TokenInfo) bool { return api.Narrowing(token.ScopesInForce()) != nil }
		grant.mayBeNarrow = err != nil || slices.ContainsFunc(own, isNarrow)
		for _, token := range own {
			if err == nil && (len(own) == 1 || token.ID == client.LikelyTokenID()) {
				grant.SecretID = token.ID
				grant.Expiry = token.Expiry.Time()
				grant.scopes = api.Narrowing(token.ScopesInForce())
				grant.mayBeNarrow = false
			}
		}
	}
	return grant, nil
}
