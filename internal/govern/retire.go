package govern

import (
	"context"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Retirement is the end of a token that a browser login has replaced.
type Retirement struct {
	Issuer Issuer
	// IDs are those that the token may be listed under for certain.
	IDs []string
	// UsedBy names the profiles that still have the token of an ID.
	UsedBy func(id string) ([]string, error)
	// Agrees is asked before the token is revoked.
	Agrees func(ctx context.Context) (bool, error)
}

// Run shows the token, and revokes it if the person agrees. It fails for a token that must not be revoked.
func (r Retirement) Run(ctx context.Context, person Person) error {
	terms := r.Issuer.Terms()
	all, err := r.Issuer.List(ctx)
	if err != nil {
		return fmt.Errorf("the token was not revoked: %w", err)
	}
	at := slices.IndexFunc(all, func(secret Secret) bool { return slices.Contains(r.IDs, secret.ID) })
	if at < 0 {
		cause := fault.Failed.Errorf("the token was not revoked, as it cannot be told from your other tokens")
		return fault.WithFix(cause, "to find it by its comment, run: dbx-credential %s", terms.ListCommand)
	}
	old := all[at]
	comment := "no comment"
	if old.Comment != "" {
		comment = fmt.Sprintf("the comment %q", old.Comment)
	}
	person.Say(printable.Line(fmt.Sprintf("The old token has %s. Expiry: %s.", comment, ui.Time(old.Expiry))))
	later := "dbx-credential " + terms.DeleteCommand + " " + printable.ShellWord(old.ID)
	switch users, err := r.UsedBy(old.ID); {
	case err != nil:
		cause := fault.Failed.Errorf("the token was not revoked, as another profile may use it: %s", fault.Cause(err))
		return fault.WithFix(cause, "if none does, run: %s", later)
	case len(users) > 0:
		cause := fault.Failed.Errorf("the token was not revoked, as these profiles still have it: %s",
			cfgfile.ListNames(users))
		return fault.WithFix(cause, "replace it there too, with: dbx-credential pat replace PROFILE")
	}
	person.Say("If you revoke it, anything else that uses it will stop working, on any machine.")
	if agreed, err := r.Agrees(ctx); !agreed {
		person.Say("The token was not revoked. To do that later, run: " + later)
		return err
	}
	if err := r.Issuer.Delete(ctx, old.ID); err != nil {
		return fault.WithFix(fmt.Errorf("the token may still be valid: %w", err), "run: %s", later)
	}
	person.Say("Revoked the old token " + old.ID + ".")
	return nil
}
