package login

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// confirmLoss asks before a login deletes what may be the only copy of a secret. secret is the new
// one, or "" for a browser login. Without a terminal nothing is asked, so that scripts go on working.
func (t *Target) confirmLoss(ctx context.Context, secret string) error {
	if t.flow.Terminal == nil || t.flow.Yes {
		return nil
	}
	lost := ""
	if plain := t.before.Get(secretKey(t.method())); plain != "" && plain != secret {
		lost = "plain-text " + t.method().Login.Secret
	} else if earlier := t.earlierLogin(ctx); earlier != nil && t.wouldDelete(ctx, *earlier, secret) {
		lost = "stored " + earlier.SecretName()
	}
	if lost == "" {
		return nil
	}
	return t.flow.confirm(ctx, fmt.Sprintf("This login deletes the %s of profile %q, which may be the only copy. To keep it, log in under another profile name.",
		lost, t.settings.Profile), "Delete it?")
}

func (t *Target) wouldDelete(ctx context.Context, earlier store.Login, secret string) bool {
	if !earlier.IsOnlyCopy() || !earlier.Expiry.IsZero() && time.Now().After(earlier.Expiry) || t.flow.IsShared(ctx, earlier, t.place()) {
		return false
	}
	stored, err := t.flow.Store.Secret(ctx, earlier.Login)
	if err != nil {
		return !errors.Is(err, flows.ErrLoginNeeded) // That means it is gone already.
	}
	return stored != secret
}

// confirmBreakage asks before a login changes a profile that works in the official CLI into one that does not.
func (t *Target) confirmBreakage(ctx context.Context) error {
	if t.flow.Terminal == nil || t.flow.Yes {
		return nil
	}
	profile := ProfileAt(t.place())
	worksAsItIs := !IsOurs(profile) && (profile.Get(authTypeKey) != "" || restoration{profile: profile}.hasPlainCredential())
	if !worksAsItIs && t.flow.cliSetupAt(t.place()) == nil {
		return nil
	}
	why := t.flow.obstacle(ctx, t.settings, t.method())
	if why == "" {
		return nil
	}
	why = t.flow.withCLIOutcome(ctx, t.place(), why)
	return t.flow.confirm(ctx, fmt.Sprintf("After this login, %s cannot use profile %q without a wrapper, because %s. To leave it as it is, log in under another profile name.",
		CLITools, t.settings.Profile, why), "Change the profile?")
}

// confirm returns context.Canceled unless the person agrees.
func (f *Flow) confirm(ctx context.Context, warning, question string) error {
	f.Terminal.Warn(warning)
	agreed, err := f.Terminal.Confirm(ctx, question)
	if err == nil && !agreed {
		err = context.Canceled
	}
	return err
}
