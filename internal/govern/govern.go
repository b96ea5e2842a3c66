// Package govern creates, rotates and revokes long-lived secrets, and changes who may use tokens. All
// of it can destroy something for good, so each change is worked out, shown and agreed to first.
package govern

import (
	"context"
	"fmt"
	"time"
)

// Plan is what a command is about to do.
type Plan struct {
	Lines []string
	// Destroys makes the command ask first.
	Destroys bool
}

// Add appends lines.
func (p *Plan) Add(lines ...string) { p.Lines = append(p.Lines, lines...) }

// Person gives consent, and is told what happens.
type Person interface {
	// Allows reports whether the plan is to be carried out. A dry run gives false and no error.
	Allows(ctx context.Context, plan Plan) (bool, error)
	// Choose returns the index of a label, or -1 if there is nobody to ask.
	Choose(ctx context.Context, title string, labels []string) (int, error)
	Say(text string)
	Complain(err error)
}

// Secret is a PAT or an OAuth secret. Value is set only when it has just been created.
type Secret struct {
	ID, Value, Comment string
	Scopes             []string
	Created, Expiry    time.Time
	// Label tells it from others, in a line.
	Label string
}

// Lifetime returns how long it was made to last, or 0 if it has no end.
func (s Secret) Lifetime() time.Duration {
	if s.Created.IsZero() || !s.Expiry.After(s.Created) {
		return 0
	}
	return max(time.Minute, s.Expiry.Sub(s.Created).Round(time.Minute))
}

// Spec asks for a new secret.
type Spec struct {
	// Lifetime is negative for the longest that is allowed.
	Lifetime time.Duration
	Comment  string
	Scopes   []string
}

// Issuer is the service's side of one owner's secrets.
type Issuer interface {
	Terms() Terms
	List(ctx context.Context) ([]Secret, error)
	Create(ctx context.Context, spec Spec) (Secret, error)
	Delete(ctx context.Context, id string) error
}

// Terms are the words for one kind of secret.
type Terms struct {
	// Noun is "token" or "secret", and Whose follows it in a sentence.
	Noun, Whose string
	// Delete and Deleted are the verb that ends one.
	Delete, Deleted string
	// ListCommand shows them all. DeleteCommand ends the one whose ID follows it.
	ListCommand, DeleteCommand string
}

// Logins are the stored ones that profiles use, which a secret's end may break.
type Logins []Login

// Login is a profile, and the server's ID of the secret that it uses.
type Login struct{ Profile, SecretID string }

// using says, for a plan, which profiles other than spared would lose their login with a secret.
func (l Logins) using(secretID, spared string) (lines []string) {
	for _, login := range l {
		if login.SecretID == secretID && login.Profile != spared {
			lines = append(lines, fmt.Sprintf("It is the login of profile %q, which will need a new one.", login.Profile))
		}
	}
	return lines
}

// Observed is an [Issuer] that notes which secrets it has deleted.
type Observed struct {
	Issuer
	Deleted []string
}

// Delete implements [Issuer].
func (o *Observed) Delete(ctx context.Context, id string) error {
	err := o.Issuer.Delete(ctx, id)
	if err == nil {
		o.Deleted = append(o.Deleted, id)
	}
	return err
}
