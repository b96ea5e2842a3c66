package govern

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Destination is where a new secret goes. The service shows one only once, so Prepare rehearses the
// way before it is made.
type Destination interface {
	Prepare(ctx context.Context, plan *Plan) error
	// Deliver reports kept if the secret is in use, even though something went wrong.
	Deliver(ctx context.Context, secret Secret) (kept bool, err error)
}

// Create makes a secret and delivers it.
func Create(ctx context.Context, person Person, issuer Issuer, spec Spec, to Destination) error {
	_, err := create(ctx, person, issuer, spec, to, Plan{})
	return err
}

// create asks for the further steps in then as well. It deletes a secret that did not arrive, so that
// a failure leaves things as they were.
func create(
	ctx context.Context, person Person, issuer Issuer, spec Spec, to Destination, then Plan,
) (created bool, err error) {
	terms := issuer.Terms()
	plan := Plan{
		Lines:    []string{fmt.Sprintf("Create a %s %s that %s.", terms.Noun, terms.Whose, spec.describe())},
		Destroys: then.Destroys,
	}
	if err := to.Prepare(ctx, &plan); err != nil {
		return false, err
	}
	plan.Add(then.Lines...)
	if allowed, err := person.Allows(ctx, plan); !allowed {
		return false, err
	}
	secret, err := issuer.Create(ctx, spec)
	if err != nil {
		return false, err
	}
	ctx, kept := context.WithoutCancel(ctx), false
	if wanted := api.Narrowing(spec.Scopes); wanted != nil && !slices.Equal(wanted, api.Narrowing(secret.Scopes)) {
		err = fmt.Errorf("the service did not limit the new %s to the scopes %s", terms.Noun, strings.Join(wanted, ","))
		err = fault.WithHint(err, "check their names, and ask an admin whether the workspace supports scopes")
	} else {
		kept, err = to.Deliver(ctx, secret)
	}
	switch {
	case err == nil:
		if spec.Lifetime < 0 {
			person.Say("Every token expires; this one has the longest lifetime that the workspace allows.")
		}
		person.Say(printable.Line(fmt.Sprintf("Created the %s with the ID %s. Expiry: %s.",
			terms.Noun, secret.ID, ui.Time(secret.Expiry))))
		return true, nil
	case kept:
		return false, fault.WithFix(err, "the new %s %s is stored anyway, and is kept", terms.Noun, secret.ID)
	}
	if deleteErr := issuer.Delete(ctx, secret.ID); deleteErr != nil {
		return false, fault.WithFix(err,
			"the new %s %s is of no use, and could not be deleted: %s", terms.Noun, secret.ID, fault.Cause(deleteErr))
	}
	return false, fault.WithFix(err, "the new %s was deleted again, and nothing else was changed", terms.Noun)
}

func (s Spec) describe() string {
	const day = 24 * time.Hour
	text := "lasts " + s.Lifetime.String()
	if s.Lifetime < 0 {
		text = "lasts as long as the workspace allows (730 days at most)"
	} else if s.Lifetime%day == 0 {
		text = "lasts " + ui.Count(int(s.Lifetime/day), "day")
	}
	if scopes := api.Narrowing(s.Scopes); scopes != nil {
		text += ", with the scopes " + strings.Join(scopes, ",")
	}
	return text
}
