package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// discards holds the record of each login whose secret may still be in its keyring. Without it, a
// logout that met a locked keyring would leave the secret there for good.
func (s *Store) discards() folder { return s.local.folder("discards") }

func (s *Store) noteDiscard(login Login) {
	_ = put(s.discards(), login.ID, login) // A full disk must not stop a logout.
}

// discard removes what a login leaves behind once its record is gone or replaced.
func (s *Store) discard(ctx context.Context, login Login) error {
	_, tokensErr := s.DropTokens(ctx, login.Digest())
	return cmp.Or(s.discardSecret(ctx, login), tokensErr)
}

func (s *Store) discardSecret(ctx context.Context, login Login) error {
	if err := s.vault(login.Backend).remove(ctx, login.secretKey()); err != nil {
		return fault.WithFix(fmt.Errorf("the login has ended, but its secret is still in the %s store: %w", login.Backend, err),
			"then run logout again, which removes it")
	}
	return s.discards().remove(login.ID)
}

// Discarded lists the logins that have ended, and whose secret could not be removed.
func (s *Store) Discarded() ([]Login, error) {
	logins, err := loadAll[Login](s, s.discards())
	return slices.DeleteFunc(logins, func(login Login) bool {
		// A kill may have come between the note and the removal of the record.
		_, err := s.current(login.Login)
		return !errors.Is(err, flows.ErrLoginNeeded)
	}), err
}

// FinishDiscards removes their secrets, and returns how many those were.
func (s *Store) FinishDiscards(ctx context.Context) (count int, err error) {
	logins, err := s.Discarded()
	for _, login := range logins {
		if err := s.discardSecret(ctx, login); err != nil {
			return count, err
		}
		count++
	}
	return count, err
}
