package store

import (
	"context"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// CLISetup records that we have put a login into the official CLI's store. It holds no secret.
type CLISetup struct {
	Profile string          `json:"profile"`
	Backend keyring.Backend `json:"backend"`
	// Marks tell our entry from one that the user has made. There are two while it is being replaced.
	Marks []string `json:"marks"`
	// For is the digest of the identity that the entry was made for.
	For    string `json:"for"`
	Anchor string `json:"anchor,omitempty"`
	// DisplacedIn is where we keep the user's own login that ours replaced, or "".
	DisplacedIn keyring.Backend `json:"displaced_in,omitempty"`
}

func (c CLISetup) valid() bool { return c.Profile != "" && c.Backend != "" }

func (c CLISetup) displacedKey() string { return "official-" + record.Digest(c.Profile) }

// Owns reports whether an entry is the one that we wrote, or what the CLI has renewed it to.
func (c *CLISetup) Owns(token *CLIToken) bool {
	return c != nil && token != nil && slices.Contains(c.Marks, token.Mark())
}

// Mark is the same for a PAT and itself, and for all the tokens of one person at one host.
func (t CLIToken) Mark() string {
	if claims, _ := web.ParseClaims(t.AccessToken); claims.Who() != "" {
		return record.Digest(claims.Issuer, claims.Who())
	}
	if t.RefreshToken != "" {
		return "opaque"
	}
	return record.Digest(t.AccessToken)
}

func (s *Store) cliSetups() folder { return s.local.folder("official-cli") }

// CLISetup returns the record of a profile, or nil.
func (s *Store) CLISetup(profile string) (*CLISetup, error) {
	return load[CLISetup](s, s.cliSetups(), record.Digest(profile))
}

// CLISetups returns every record, sorted by profile.
func (s *Store) CLISetups() ([]CLISetup, error) {
	all, err := loadAll[CLISetup](s, s.cliSetups())
	slices.SortFunc(all, func(a, b CLISetup) int { return strings.Compare(a.Profile, b.Profile) })
	return all, err
}

// SetUpCLI gives the CLI a login. The record comes first, so that after any failure the entry is still
// known to be ours. A login of the user's own is kept, for [Store.RemoveCLISetup] to put back.
func (s *Store) SetUpCLI(ctx context.Context, in CLIStore, setup CLISetup, token CLIToken) error {
	key := record.Digest(setup.Profile)
	earlier, err := s.CLISetup(setup.Profile)
	if earlier != nil && earlier.Backend != in.Backend {
		earlier = nil
		err = s.RemoveCLISetup(ctx, setup.Profile)
	}
	if err != nil {
		return err
	}
	present, err := in.Get(ctx, setup.Profile)
	if err != nil {
		return err
	}
	setup.Backend = in.Backend
	setup.Marks = []string{token.Mark()}
	pending := setup
	if earlier != nil {
		setup.DisplacedIn = earlier.DisplacedIn
		pending.For = earlier.For
		pending.Marks = append(slices.Clone(earlier.Marks), token.Mark())
	}
	if present != nil && !earlier.Owns(present) {
		if setup.DisplacedIn, err = s.keepDisplaced(ctx, in, setup, *present); err != nil {
			return err
		}
	}
	pending.DisplacedIn = setup.DisplacedIn
	if err := put(s.cliSetups(), key, pending); err != nil {
		return err
	}
	if err := in.Put(ctx, setup.Profile, &token); err != nil {
		return err
	}
	return put(s.cliSetups(), key, setup)
}

// keepDisplaced uses the CLI's own backend, so that a secret never moves from a keyring to a file.
func (s *Store) keepDisplaced(ctx context.Context, in CLIStore, setup CLISetup, token CLIToken) (keyring.Backend, error) {
	data, err := record.Encode(token)
	if err != nil {
		return "", err
	}
	return in.Backend, s.vault(in.Backend).set(ctx, setup.displacedKey(), data)
}

// RemoveCLISetup takes our login out of the CLI's store. One that the user has made since stays.
func (s *Store) RemoveCLISetup(ctx context.Context, profile string) error {
	setup, err := s.CLISetup(profile)
	if setup == nil {
		return err
	}
	in := s.CLIStoreIn(setup.Backend)
	present, err := in.Get(ctx, profile)
	if err != nil {
		return err
	}
	var displaced *CLIToken
	if setup.DisplacedIn != "" {
		data, err := s.vault(setup.DisplacedIn).get(ctx, setup.displacedKey())
		if err != nil {
			return err
		}
		if token, err := record.Decode[CLIToken](data); err == nil {
			displaced = &token
		}
	}
	if setup.Owns(present) {
		err = in.Put(ctx, profile, displaced)
	}
	if err == nil && setup.DisplacedIn != "" {
		err = s.vault(setup.DisplacedIn).remove(ctx, setup.displacedKey())
	}
	if err != nil {
		return err
	}
	return s.cliSetups().remove(record.Digest(profile))
}
