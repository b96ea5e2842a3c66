package govern

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Rotation replaces one secret with a new one, which has the same scopes unless its Spec names some.
type Rotation struct {
	Issuer Issuer
	// RecordedID is the ID that was saved with the login, and GivenID that of --old-id.
	RecordedID, GivenID string
	// LikelyID counts as recorded if the list has it.
	LikelyID string
	// Successor says what to make in the old one's place, and where it goes.
	Successor func(old Secret) (Spec, Destination)
	// Profile gets the new one, and so loses nothing.
	Profile string
	Logins  Logins
	// NeverWidens refuses a scope that the old one lacks.
	NeverWidens bool
}

// Run creates, verifies and delivers the new secret, and only then deletes the old one.
func (r Rotation) Run(ctx context.Context, person Person) error {
	old, err := r.findOld(ctx, person)
	if err != nil {
		return err
	}
	terms := r.Issuer.Terms()
	spec, to := r.Successor(old)
	if len(spec.Scopes) == 0 {
		spec.Scopes = old.Scopes
	}
	if r.NeverWidens && isWider(spec.Scopes, old.Scopes) {
		cause := fault.Settings.Errorf("the %s in use has only the scopes %s",
			terms.Noun, strings.Join(old.Scopes, ","))
		return fault.WithFix(cause, "name some of those with --scopes, or drop that flag")
	}
	then := Plan{
		Destroys: true,
		Lines: []string{"Then " + strings.ToLower(
			terms.Delete) + " " + old.Label + ". Every copy of it stops working."},
	}
	then.Add(r.Logins.using(old.ID, r.Profile)...)
	if created, err := create(ctx, person, r.Issuer, spec, to, then); !created {
		return err
	}
	if err := r.Issuer.Delete(ctx, old.ID); err != nil {
		return fault.WithFix(fmt.Errorf("the new %s works, but the old one may still be valid: %w", terms.Noun, err),
			"run: dbx-credential %s %s", terms.DeleteCommand, printable.ShellWord(old.ID))
	}
	person.Say(fmt.Sprintf("%s the old %s %s.", terms.Deleted, terms.Noun, old.ID))
	return nil
}

func isWider(scopes, than []string) bool {
	scopes = api.Narrowing(scopes)
	than = api.Narrowing(than)
	isAdded := func(scope string) bool { return !slices.Contains(than, scope) }
	return than != nil && (scopes == nil || slices.ContainsFunc(scopes, isAdded))
}

// findOld never guesses, as a wrong one would break someone's job.
func (r Rotation) findOld(ctx context.Context, person Person) (Secret, error) {
	if err := api.CheckID(r.GivenID); r.GivenID != "" && err != nil {
		return Secret{}, err
	}
	terms := r.Issuer.Terms()
	all, err := r.Issuer.List(ctx)
	if slices.ContainsFunc(all, func(s Secret) bool { return s.ID == r.LikelyID && s.ID != "" }) {
		r.RecordedID = r.LikelyID
	}
	id, at := cmp.Or(r.RecordedID, r.GivenID), -1
	switch {
	case err != nil:
		return Secret{}, err
	case r.GivenID != "" && r.GivenID != id:
		return Secret{}, fault.Settings.Errorf("the %s in use has the ID %s, not %s; drop --old-id",
			terms.Noun, id, r.GivenID)
	case id != "":
		if at = slices.IndexFunc(all, func(s Secret) bool { return s.ID == id }); at < 0 {
			return Secret{}, fault.Settings.Errorf("there is no %s with the ID %s to replace; see: dbx-credential %s",
				terms.Noun, id, terms.ListCommand)
		}
	case len(all) > 0:
		labels := make([]string, len(all))
		for i, secret := range all {
			labels[i] = secret.Label
		}
		if at, err = person.Choose(ctx, "Which "+terms.Noun+" is being replaced?", labels); err != nil {
			return Secret{}, err
		}
	}
	if at < 0 {
		return Secret{}, fault.Settings.Errorf("cannot tell which %s to replace; pass its ID with --old-id, from: dbx-credential %s", terms.Noun, terms.ListCommand)
	}
	return all[at], nil
}

// ProfileForNewPAT returns the profile that a rotation of the identity's PAT saves to. save is --save.
func ProfileForNewPAT(settings resolve.Settings, method, save string) (string, error) {
	switch fromVariable := settings.Lookup(resolve.Token).Layer == resolve.FromEnvironment; {
	case !authtype.Named(method).SendsSecret():
		return "", fault.Settings.Errorf("this identity uses %s, and has no personal access token to rotate; pass --profile with one that has", method)
	case fromVariable && save == "":
		return "", fault.Settings.Errorf("the token comes from DATABRICKS_TOKEN, which cannot be changed from here; pass --save PROFILE for the new one")
	case fromVariable:
		return cfgfile.CanonicalName(save), nil
	case save != "" && cfgfile.CanonicalName(save) != settings.Profile:
		return "", fault.Settings.Errorf("profile %q would be left with a revoked token; drop --save", settings.Profile)
	}
	return settings.Profile, nil
}
