package govern

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// Delivery is the [Destination] of the commands: a profile, the output, or both.
type Delivery struct {
	// Profile has no name if the secret is only printed.
	Profile login.Plan
	Flow    *login.Flow
	// IsRotation says that the profile's earlier secret is about to be revoked.
	IsRotation bool
	// Verify, if set, tries a secret that is only printed. One that is saved is always tried.
	Verify func(context.Context, Secret) error
	// Print is given no Value for a secret that was saved.
	Print func(Secret) error

	target *login.Target
}

// Prepare implements [Destination].
func (d *Delivery) Prepare(ctx context.Context, plan *Plan) (err error) {
	if d.Profile.Profile == "" {
		return nil
	}
	d.Profile.Profile = cfgfile.CanonicalName(d.Profile.Profile)
	if err := cfgfile.CheckName(d.Profile.Profile); err != nil {
		return err
	}
	if d.target, err = d.Flow.Prepare(ctx, d.Profile); err != nil {
		return err
	}
	line := fmt.Sprintf("Save it for profile %q", d.Profile.Profile)
	if replaced := d.target.Replaces(); replaced != "" {
		plan.Destroys = true
		line = line + ", in place of " + replaced
	}
	plan.Add(line + ". It goes to " + d.target.Place() + ".")
	return nil
}

// Replaced returns the secret that the profile used before, or "".
func (d *Delivery) Replaced() string {
	if d.target == nil {
		return ""
	}
	return d.target.Secret()
}

// Deliver implements [Destination].
func (d *Delivery) Deliver(ctx context.Context, secret Secret) (kept bool, err error) {
	switch {
	case d.target != nil:
		err = d.save(ctx, secret)
		secret.Value = ""
		isNewOne := func(login *state.Login) bool { return login.SecretID == secret.ID && login.IsLive() }
		kept = slices.ContainsFunc(d.Flow.Profiles.InspectFiles().Logins, isNewOne)
	case d.Verify != nil:
		err = d.Verify(ctx, secret)
	}
	if err != nil {
		return kept, err
	}
	if err := d.Print(secret); err != nil {
		return kept, errors.New("cannot print it: " + err.Error()) // Unwrapped, or a closed pipe would go unreported.
	}
	return true, nil
}

func (d *Delivery) save(ctx context.Context, secret Secret) error {
	grant, err := d.target.Verify(ctx, secret.Value)
	if err != nil {
		return err
	}
	grant.SecretID = secret.ID
	grant.Expiry = secret.Expiry
	grant.IsRotated = d.IsRotation
	return d.target.Save(ctx, grant)
}
