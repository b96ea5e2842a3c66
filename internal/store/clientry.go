package store

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// This file reads and writes the official CLI's own store, whose format is private to it.

// CLIToken is the CLI's login for one profile. A PAT has no refresh token and no expiry.
type CLIToken struct {
	AccessToken  string    `json:"access_token"`
	TokenType    string    `json:"token_type"`
	RefreshToken string    `json:"refresh_token,omitempty"`
	Expiry       time.Time `json:"expiry,omitzero"`
}

// CLIStore is one of the places where the CLI keeps logins: a keyring, or its plain-text file.
type CLIStore struct {
	// Backend is [keyring.File] for that file.
	Backend keyring.Backend
	// Chosen says that a setting names it.
	Chosen bool

	store *Store
}

// CLIStore returns the place that the CLI uses with the usual config file.
func (s *Store) CLIStore(ctx context.Context) (CLIStore, error) {
	mode := textfile.Getenv("DATABRICKS_AUTH_STORAGE")
	if file, err := cfgfile.Load(cfgfile.At("", os.Getenv)); err == nil && mode == "" {
		settings, _ := file.Profile(cfgfile.SettingsSection)
		mode = settings.Get("auth_storage")
	}
	found := CLIStore{Backend: keyring.File, Chosen: mode != "", store: s}
	switch strings.ToLower(mode) {
	case "plaintext":
		return found, nil
	case "", "secure":
	default:
		return found, fault.WithHint(fault.Settings.Errorf("the Databricks CLI knows no storage %q", mode),
			"set DATABRICKS_AUTH_STORAGE or auth_storage to secure or plaintext")
	}
	backend, err := s.Keyring.OfficialBackend(ctx)
	if backend == "" && err == nil && found.Chosen {
		err = errors.New("the Databricks CLI is set to use a keyring, and this session has none that it knows")
	}
	found.Backend = cmp.Or(backend, keyring.File)
	return found, err
}

// CLIStoreIn returns the CLI's place in a backend.
func (s *Store) CLIStoreIn(backend keyring.Backend) CLIStore {
	return CLIStore{Backend: backend, store: s}
}

// IsPlain reports whether it is the plain-text file.
func (c CLIStore) IsPlain() bool { return c.Backend == keyring.File }

// CLICachePath returns the CLI's plain-text file.
func CLICachePath() string {
	return filepath.Join(safefile.Home(os.Getenv), ".databricks", "token-cache.json")
}

type keyringEntry struct {
	Token *CLIToken `json:"token"`
}

// cliCache keeps the entries of other profiles as they are.
type cliCache struct {
	Version int                        `json:"version"`
	Tokens  map[string]json.RawMessage `json:"tokens"`
}

var errCLIFormat = errors.New("the Databricks CLI's store has a format that this version does not know, and is left alone")

// Get returns nil if the profile has no login there.
func (c CLIStore) Get(ctx context.Context, profile string) (*CLIToken, error) {
	var entry keyringEntry
	if c.IsPlain() {
		cache, err := readCLICache()
		if data := cache.Tokens[profile]; err == nil && data != nil && json.Unmarshal(data, &entry.Token) != nil {
			err = errCLIFormat
		}
		return entry.Token, err
	}
	data, err := c.store.Keyring.Official(c.Backend).Get(ctx, profile)
	if err == nil && len(data) > 0 && (json.Unmarshal(data, &entry) != nil || entry.Token == nil) {
		return nil, errCLIFormat
	}
	return entry.Token, err
}

// Put replaces the profile's login there, or removes it if token is nil.
func (c CLIStore) Put(ctx context.Context, profile string, token *CLIToken) error {
	if c.IsPlain() {
		return c.store.Editing(ctx, func() error { return putInCLICache(profile, token) })
	}
	if token == nil {
		return c.store.Keyring.Official(c.Backend).Remove(ctx, profile)
	}
	data, _ := json.Marshal(keyringEntry{token})
	return c.store.Keyring.Official(c.Backend).Set(ctx, profile, data)
}

func readCLICache() (cliCache, error) {
	cache := cliCache{Version: 1}
	data, err := safefile.Read(CLICachePath(), safefile.ConfigLimit)
	switch {
	case err != nil:
		return cache, unlessMissing(err)
	case json.Unmarshal(data, &cache) != nil || cache.Version != 1:
		return cliCache{}, fmt.Errorf("%s: %w", CLICachePath(), errCLIFormat)
	}
	return cache, nil
}

func putInCLICache(profile string, token *CLIToken) error {
	cache, err := readCLICache()
	if err != nil || token == nil && cache.Tokens[profile] == nil {
		return err
	}
	if cache.Tokens == nil {
		cache.Tokens = map[string]json.RawMessage{}
	}
	// After a renewal, the CLI files a profile's login under its host as well.
	earlier := cache.Tokens[profile]
	maps.DeleteFunc(cache.Tokens, func(key string, entry json.RawMessage) bool {
		return key == profile || strings.Contains(key, "://") && earlier != nil && bytes.Equal(entry, earlier)
	})
	if token != nil {
		cache.Tokens[profile], _ = json.Marshal(token) //nolint:gosec // The user has chosen this file.
	}
	data, err := json.MarshalIndent(cache, "", "  ")
	if err == nil && token != nil {
		_, err = safefile.KeepFromOthers(CLICachePath())
	}
	if err != nil {
		return err
	}
	return safefile.Write(CLICachePath(), data)
}
