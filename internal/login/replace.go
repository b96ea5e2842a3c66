package login

import (
	"cmp"
	"context"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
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

	owner string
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
		err = target.confirmBreakage(ctx)
	}
	if err != nil {
		return old, err
	}

	if target.wantsCLI() {
		f.tab = &callback.Tab{}
		defer f.tab.Close()
	}
	grant, err := target.authorize(callback.WithTab(ctx, f.tab), request.NoBrowser, nil)
	if err == nil {
		err = old.checkOwner(name, grant.identity.User)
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
		old = OldToken{Value: stored.Secret, ID: stored.SecretID, owner: stored.User}
	}
	if old.Value == "" && !usesPAT {
		cause := fault.Settings.Errorf("profile %q has no personal access token to replace", profile.Name())
		return old, nil, fault.WithFix(cause, "to see which profiles have one, run: dbx-credential profiles")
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
	old.owner = cmp.Or(old.grant.identity.User, old.owner)
	switch {
	case old.IsDead:
		f.Options.Warn("cannot check whose token this is, as the host no longer accepts it; log in as the same user")
	case old.owner == "":
		f.Options.Warn("cannot check whose token this is, as its scopes do not let it ask; log in as the same user")
	}
	return old, asPAT, nil
}

func (o OldToken) checkOwner(profile, user string) error {
	if o.owner == "" || strings.EqualFold(o.owner, user) {
		return nil
	}
	cause := fault.Failed.Errorf("the token of profile %q belongs to %s, but the browser is signed in as %s, "+
		"so nothing was changed", profile, o.owner, cmp.Or(user, "an unknown user"))
	return fault.WithFix(cause, "sign in as %s in the browser, and then run: dbx-credential pat replace %s",
		o.owner, printable.ShellWord(profile))
}
