package flows

import (
	"context"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
)

// Cache keeps small values under keys that are safe as file names.
type Cache interface {
	// Load returns nil for a key that it does not have.
	Load(ctx context.Context, key string) ([]byte, error)
	Save(ctx context.Context, key string, value []byte) error
}

// Locker lets one caller at a time renew a credential.
type Locker interface {
	// Lock waits until the named lock is free or ctx ends.
	Lock(ctx context.Context, name string) (unlock func(), err error)
}

// Logins keeps long-lived secrets: refresh tokens, PATs and client secrets.
type Logins interface {
	// Find returns nil if there is no such login. It is on the cached path, and must be quick.
	Find(key LoginKey) (*Login, error)
	Secret(ctx context.Context, login Login) (string, error)
	// CheckWritable fails if ReplaceSecret would, for a secret of this size.
	CheckWritable(ctx context.Context, login Login, size int) error
	ReplaceSecret(ctx context.Context, login Login, secret string) error
	Remove(ctx context.Context, login Login) error
}

// endedLogins is what a [Logins] may know besides: whether the profile's last login, which has ended, had a key's
// host and method.
type endedLogins interface {
	HadLogin(key LoginKey) bool
}

// LoginKey is all that tells one stored login from another.
type LoginKey struct {
	Profile string `json:"profile"`
	// File is that of [resolve.Settings].
	File string `json:"file,omitempty"`
	// Host is the host, or the Azure resource ID of a profile that has none.
	Host     string `json:"host"`
	Method   string `json:"method"`
	ClientID string `json:"client_id,omitempty"`
	Scopes   string `json:"scopes,omitempty"`
	// GroupID is the role that a refresh token is bound to.
	GroupID string `json:"group_id,omitempty"`
	// Resources are the resource indicators that it is bound to, joined by commas.
	Resources string `json:"resources,omitempty"`
}

// Digest names the login's record and its lock. The cache keys of its tokens begin with it.
func (k LoginKey) Digest() string {
	parts := []string{k.Profile, k.Host, k.Method, k.ClientID, k.Scopes}
	switch {
	case k.Resources != "":
		parts = append(parts, k.File, k.GroupID, k.Resources)
	case k.GroupID != "":
		parts = append(parts, k.File, k.GroupID)
	case k.File != "":
		parts = append(parts, k.File)
	}
	return record.Digest(parts...)
}

// Login describes a stored secret, without holding it.
type Login struct {
	LoginKey
	// ID is new for each login, so that no token cached for an earlier one is served.
	ID string `json:"id"`
	// AccountID is set if the login is for one account of a host that serves many.
	AccountID string `json:"account_id,omitempty"`
	// Expiry is when the secret ends, if that is known.
	Expiry time.Time `json:"expiry,omitzero"`
}

type memoryCache struct{ values sync.Map }

func (m *memoryCache) Load(_ context.Context, key string) ([]byte, error) {
	value, _ := m.values.Load(key)
	data, _ := value.([]byte)
	return data, nil
}

func (m *memoryCache) Save(_ context.Context, key string, value []byte) error {
	m.values.Store(key, value)
	return nil
}

type memoryLock chan struct{}

func (m memoryLock) Lock(ctx context.Context, _ string) (func(), error) {
	select {
	case m <- struct{}{}:
		return func() { <-m }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
