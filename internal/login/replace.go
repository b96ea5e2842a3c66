package login

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// OldToken is the personal access token that a profile has used until [Flow.ReplacePAT].
type OldToken struct {
	Value string
	// ID is the server's, if that is known for certain.
	ID string
	// IsDead says that the host no longer accepts it.
	IsDead bool

	// user is who the browser must be: the token's owner or, failing that, the profile's user.
	user string
	// grant is what the host has said of it.
	grant Grant
}

// ReplacePAT moves a profile from its PAT to a browser login of the same user. The PAT stays in the keyring. If the
// browser is someone else, nothing is changed.
func (f *Flow) ReplacePAT(ctx context.Context, request Request) (OldToken, error) {
	name := request.Profile
	request.Method = authtype.Browser
	target, err := f.Prepare(ctx, request.Plan)
	if err != nil {
		return OldToken{}, err
	}
	old, asPAT, err := f.findOldToken(ctx, target.profile)
	if err == nil {
		old.user, err = target.userToKeep(old)
	}
	if err == nil {
		err = target.checkScopesVariable()
	}
	if err == nil {
		err = target.confirmBreakage(ctx)
	}
	if err != nil {
		return old, err
	}
	target.sayWhatChanges(old)

	if target.wantsCLI() {
		f.tab = &callback.Tab{}
		defer f.tab.Close()
	}
	grant, err := target.authorize(callback.WithTab(ctx, f.tab), request.NoBrowser, nil)
	if err == nil {
		err = old.checkUser(name, grant.identity.User)
	}
	if err != nil {
		return old, err
	}

	// A token in plain text is imported first, so that an undo can put it back.
	if target.before.Get(resolve.Token) != "" {
		saving := context.WithoutCancel(ctx)
		if _, err := asPAT.save(saving, old.grant, target.profile); err != nil {
			return old, err
		}
		if target, err = f.Prepare(saving, request.Plan); err != nil {
			return old, err
		}
	}
	grant.IsRotated = true
	target.noBrowser = request.NoBrowser
	target.needsCLI = true
	return old, target.Save(ctx, grant)
}

// findOldToken asks the host whose token a profile has. It also returns the profile as one that can store it.
func (f *Flow) findOldToken(ctx context.Context, profile *state.Profile) (old OldToken, asPAT *Target, err error) {
	old.Value = profile.Lines.Get(string(resolve.Token))
	usesPAT := profile.Method.SendsSecret()
	if stored := profile.Login; old.Value == "" && stored != nil && usesPAT {
		if stored.SecretErr != nil && !stored.IsSecretGone() {
			return old, nil, stored.SecretErr
		}
		old = OldToken{Value: stored.Secret, ID: stored.SecretID}
	}
	if old.Value == "" && !usesPAT {
		cause := fault.Settings.Errorf("profile %q has no personal access token to replace", profile.Name())
		return old, nil, fault.WithFix(cause, "to see which profiles have one, run: dbx-credential profiles")
	}
	if method := profile.Method; !usesPAT && !method.UsesBrowser() && method.Name != "" {
		cause := fault.Settings.Errorf("profile %q logs in by %s, and does not use its token",
			profile.Name(), method.Name)
		return old, nil, fault.WithFix(cause, "delete the line at %s", profile.Settings.Lookup(resolve.Token).Source)
	}
	if asPAT, err = f.Prepare(ctx, Plan{Profile: profile.Name(), Method: authtype.PAT}); err != nil {
		return old, nil, err
	}
	if old.Value != "" {
		old.grant, err = asPAT.Verify(ctx, old.Value)
	}
	old.IsDead = old.Value == "" || web.CauseOf(err).EndsPAT()
	if err != nil && !old.IsDead {
		return old, nil, err
	}
	old.grant.Secret = old.Value
	old.ID = cmp.Or(old.grant.SecretID, old.ID)
	return old, asPAT, nil
}

// userToKeep returns who the browser must be, or "" if that is not known.
func (t *Target) userToKeep(old OldToken) (string, error) {
	owner, remembered := old.grant.identity.User, t.rememberedUser()
	if t.profile.Method.UsesBrowser() && owner != "" && remembered != "" && !strings.EqualFold(owner, remembered) {
		cause := fault.Failed.Errorf("profile %q is %s, but its unused token belongs to %s, so nothing was changed",
			t.profile.Name(), remembered, owner)
		return "", fault.WithFix(cause, "move the line at %s to a profile of its own, or delete it",
			t.before.Lookup(resolve.Token).Source)
	}
	user := cmp.Or(owner, remembered)
	if isApplicationID(user) {
		cause := fault.Settings.Errorf(
			"the token of profile %q belongs to a service principal, which cannot use a browser",
			t.profile.Name())
		return "", fault.WithFix(cause, "create an OAuth secret for it, and run: "+
			"dbx-credential login --profile %s --client-id %s --with-secret",
			printable.ShellWord(t.profile.Name()), user)
	}
	return user, nil
}

// isApplicationID recognises the user name of a service principal.
func isApplicationID(user string) bool {
	const uuidLength = 36
	return len(user) == uuidLength && strings.Trim(strings.ToLower(user), "0123456789abcdef-") == ""
}

// sayWhatChanges comes before the browser opens, while the person can still stop.
func (t *Target) sayWhatChanges(old OldToken) {
	warn := t.flow.Options.Warn
	expected := "the same user"
	if old.user != "" {
		expected = old.user + ", who last used the profile"
	}
	switch {
	case old.Value == "" && old.user == "":
		warn("cannot check who the profile was, as it has no token any more; log in as " + expected)
	case old.Value == "":
	case old.IsDead:
		warn("cannot check whose token this is, as the host no longer accepts it; log in as " + expected)
	case old.grant.identity.User == "":
		warn("cannot check whose token this is, as its scopes do not let it ask; log in as " + expected)
	}
	const howToLimit = "; to limit it, stop now and pass --scopes"
	switch {
	case t.settings.Get(resolve.Scopes) != "":
	case old.grant.scopes != nil:
		warn("the token has only the scopes " + strings.Join(old.grant.scopes, ",") +
			", but the browser login will have every scope" + howToLimit)
	case old.grant.mayBeNarrow:
		warn("the token's scopes are not known, and the browser login will have every scope" + howToLimit)
	}
	if t.before.Get(resolve.Token) != "" {
		for _, warning := range plan.SharedImportWarnings(t.state) {
			warn(warning)
		}
	}
}

func (o OldToken) checkUser(profile, user string) error {
	if o.user == "" || strings.EqualFold(o.user, user) {
		return nil
	}
	fact := fmt.Sprintf("the token of profile %q belongs to %s", profile, o.user)
	if o.grant.identity.User == "" {
		fact = fmt.Sprintf("profile %q was %s", profile, o.user)
	}
	cause := fault.Failed.Errorf("%s, but the browser is signed in as %s, so nothing was changed",
		fact, cmp.Or(user, "an unknown user"))
	return fault.WithFix(cause, "sign in as %s in the browser, and then run: dbx-credential pat replace %s",
		o.user, printable.ShellWord(profile))
}
