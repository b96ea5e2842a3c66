package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// This file decides what happens when a login turns out to be another user's than the profile's.

// decision is what to do with such a login. The zero value saves it as planned.
type decision struct {
	triesAgain bool
	// replaces says that the person has agreed to replace the profile's user.
	replaces bool
	// newProfile is the name to save it under instead, or "".
	newProfile string
}

func (q *form) checkUser(ctx context.Context, target *Target, grant Grant) (decision, error) {
	now := grant.identity.User
	if earlier := target.profile.Login; q.spareName != "" && earlier != nil && earlier.User != now {
		return q.keepAnothersLogin(ctx, earlier), nil
	}
	if !q.method().HasUser() || now == "" {
		return decision{}, nil
	}
	before := cmp.Or(q.UserBefore, target.ownerOfPlainToken(ctx, grant), target.rememberedUser())
	if before == "" || strings.EqualFold(before, now) {
		return decision{}, nil
	}
	fact := fmt.Sprintf("profile %q was %s, but this login is %s", q.Profile, before, now)
	switch {
	case q.MustKeepUser:
		return decision{}, fault.WithFix(fault.LoginNeeded.Errorf("%s, so it was not saved", fact),
			"sign in as %s in the browser, and try again; or to change the user, run: dbx-credential login --profile %s",
			before, printable.ShellWord(q.Profile))
	case q.Profiles.Person.CanBeAsked() && (q.method().UsesBrowser() || q.Offered):
		q.tab.Close()
		q.Terminal.Warn("P" + fact[1:] + ".")
		return q.askAboutUser(ctx, before, now)
	}
	q.Options.Warn(fact + "; to keep both users, log in under another profile name")
	return decision{}, nil
}

func (t *Target) rememberedUser() string { return t.state.UserOf(t.profile, t.settings.Location()) }

// ownerOfPlainToken asks the host, as we have no record of a token in the file. It returns "" if the profile uses none,
// or if the host does not say.
func (t *Target) ownerOfPlainToken(ctx context.Context, grant Grant) string {
	plain := t.profile.PlainSecret()
	if plain == "" || plain == grant.Secret || !t.profile.Method.SendsSecret() {
		return ""
	}
	identity, _ := t.client(t.flow.detached(t.profile.Settings), t.profile.Settings).WhoAmI(ctx)
	return identity.User
}

func (q *form) askAboutUser(ctx context.Context, before, now string) (decision, error) {
	again := "Try again with another account"
	if q.method().UsesBrowser() {
		again += " (first switch to it in the browser)"
	}
	replace := fmt.Sprintf("Replace %s with %s", before, now)
	if q.Offered {
		replace += ", and continue"
	}
	const tryAgain, saveAsNew = 0, 1
	chosen, err := q.Terminal.Choose(ctx, "What do you want to do?",
		[]string{again, "Save it as a new profile", replace})
	switch {
	case err != nil:
		return decision{}, err
	case chosen == tryAgain:
		return decision{triesAgain: true}, nil
	case chosen == saveAsNew:
		name, err := q.askFreeName(ctx)
		return decision{newProfile: name}, err
	}
	return decision{replaces: true}, nil
}

func (q *form) askFreeName(ctx context.Context) (string, error) {
	name, err := q.Terminal.Ask(ctx, ui.Question{
		Title:   "Profile name",
		Hint:    "press Enter to accept the suggestion",
		Default: q.file.FreeName(q.Profile),
		Check: func(name string) error {
			if q.file.Has(name) {
				return errors.New("there is a profile of that name already")
			}
			return cfgfile.CheckName(name)
		},
	})
	return cfgfile.CanonicalName(name), err
}

// keepAnothersLogin is for a profile that we have suggested, and that has turned out to be someone else's. To
// replace that would change who the profile's servers see.
func (q *form) keepAnothersLogin(ctx context.Context, earlier *state.Login) decision {
	keep := decision{newProfile: q.spareName}
	if q.Terminal == nil {
		return keep
	}
	q.tab.Close()
	replace := "Replace it"
	if earlier.IsOnlyCopy() {
		replace += ". Its " + earlier.SecretName() + ", which may be the only copy, is kept"
	}
	// Even Ctrl-C saves it under the spare name: the login has been made.
	chosen, err := q.Terminal.Choose(ctx,
		fmt.Sprintf("Profile %q is logged in as %s", q.Profile, cmp.Or(earlier.User, "someone else")),
		[]string{fmt.Sprintf("Keep that, and save this login as %q", q.spareName), replace})
	if err == nil && chosen == 1 {
		return decision{replaces: true}
	}
	return keep
}
