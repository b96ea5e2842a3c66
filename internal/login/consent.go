package login

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// confirmReplacing asks before a profile stops using a PAT or a client secret. secret is the new one, or ""
// for a browser login. Without a terminal nothing is asked, so that scripts go on working.
func (t *Target) confirmReplacing(ctx context.Context, secret string) error {
	replaced := t.replacedSecret(secret)
	if replaced == "" {
		return nil
	}
	warning := fmt.Sprintf(
		"This login replaces the %s of profile %q. That may be the only copy, so it is kept "+
			"until you log out. To go on using it, log in under another profile name.", replaced, t.settings.Profile)
	return t.flow.confirm(ctx, warning, "Replace it?")
}

// replacedSecret describes the working secret that a login with another one would replace, or returns "".
func (t *Target) replacedSecret(secret string) string {
	if plain := t.before.Get(secretKey(t.method())); plain != "" && plain != secret {
		return "plain-text " + t.method().Login.Secret
	}
	earlier := t.profile.Login
	if earlier == nil || !earlier.IsOnlyCopy() || earlier.HasExpired(t.state.Now) || len(earlier.Users) > 1 {
		return ""
	}
	if earlier.IsSecretGone() || earlier.Secret == secret && secret != "" {
		return ""
	}
	return "stored " + earlier.SecretName()
}

// confirmBreakage asks before a login changes a profile that works in the official CLI into one that does not.
func (t *Target) confirmBreakage(ctx context.Context) error {
	lines, entry := t.profile.Lines, t.profile.CLI
	hasOwnMethod := lines.Get(config.AuthTypeKey) != "" || config.HasPlainCredential(lines)
	worksAsItIs := hasOwnMethod && !t.profile.HasHookLines()
	if !worksAsItIs && entry.Setup == nil {
		return nil
	}
	effect, why := "cannot use", entry.Unservable(t.settings, t.method())
	if t.wantsCLI() {
		why = entry.Obstacle(t.settings, t.method())
	}
	if why == "" && t.movesToCustomApp() {
		// The CLI can be asked only once there is a login, which is too late to leave the profile as it is.
		effect, why = "may be unable to use", officialcli.OnlyRecentRenewsApp
	}
	if why == "" {
		return nil
	}
	warning := fmt.Sprintf("After this login, %s %s profile %q without a wrapper, because %s. "+
		"To leave it as it is, log in under another profile name.",
		officialcli.Tools, effect, t.settings.Profile, entry.WithInstead(why))
	return t.flow.confirm(ctx, warning, "Change the profile?")
}

// movesToCustomApp reports whether this is the profile's first browser login by a custom OAuth app.
func (t *Target) movesToCustomApp() bool {
	app := t.settings.Get(resolve.ClientID)
	if !t.method().UsesBrowser() || app == "" || app == authtype.Browser {
		return false
	}
	return t.profile.Login == nil || !officialcli.IsCustomApp(t.profile.Login.Login)
}

// confirm returns context.Canceled if a person is there, and does not agree.
func (f *Flow) confirm(ctx context.Context, warning, question string) error {
	person := f.Profiles.Person
	if !person.CanBeAsked() {
		return nil
	}
	agreed, err := person.Agrees(ctx, warning, question)
	if err == nil && !agreed {
		err = context.Canceled
	}
	return err
}
