package officialcli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// Store implements [CLI]. It returns the place that the CLI uses with the usual config file.
func (i *Installed) Store(ctx context.Context) (Store, error) {
	i.findingStore.Do(func() { i.store, i.storeErr = i.findStore(ctx) })
	return i.store, i.storeErr
}

func (i *Installed) findStore(ctx context.Context) (Store, error) {
	settings := config.ProfileAt(config.Place{Profile: cfgfile.SettingsSection})
	mode := cmp.Or(textfile.Getenv("DATABRICKS_AUTH_STORAGE"), settings.Get("auth_storage"))
	found := Store{Backend: keyring.File, IsChosen: mode != ""}
	switch strings.ToLower(mode) {
	case "plaintext":
		return found, nil
	case "", "secure":
	default:
		cause := fault.Settings.Errorf("the Databricks CLI knows no storage %q", mode)
		return found, fault.WithHint(cause, "set DATABRICKS_AUTH_STORAGE or auth_storage to secure or plaintext")
	}
	backend, err := i.keyring.OfficialBackend(ctx)
	if backend == "" && err == nil && found.IsChosen {
		err = errors.New("the Databricks CLI is set to use a keyring, and this session has none that it knows")
		err = fault.WithHint(err, "use a desktop session, or set DATABRICKS_AUTH_STORAGE to plaintext")
	}
	found.Backend = cmp.Or(backend, keyring.File)
	return found, err
}

// Read implements [CLI].
func (i *Installed) Read(ctx context.Context, backend keyring.Backend, name string) ([]byte, error) {
	if backend != keyring.File {
		return i.keyring.Official(backend).Get(ctx, name)
	}
	cache, err := readCache()
	return cache.Tokens[name], err
}

// Write implements [CLI].
func (i *Installed) Write(ctx context.Context, backend keyring.Backend, name string, entry []byte, wasOurs bool) error {
	switch {
	case backend == keyring.File:
		return writeToCache(name, entry, wasOurs)
	case entry == nil:
		return i.keyring.Official(backend).Remove(ctx, name)
	}
	return i.keyring.Official(backend).Set(ctx, name, entry)
}

// CachePath returns the CLI's plain-text file.
func CachePath() string {
	return filepath.Join(safefile.Home(os.Getenv), ".databricks", "token-cache.json")
}

// cache is that file.
type cache struct {
	Version int                        `json:"version"`
	Tokens  map[string]json.RawMessage `json:"tokens"`

	text string
}

const emptyCache = "{\n  \"version\": 1,\n  \"tokens\": {}\n}\n"

func readCache() (cache, error) {
	data, err := safefile.Read(CachePath(), safefile.ConfigLimit)
	if errors.Is(err, fs.ErrNotExist) {
		data, err = []byte(emptyCache), nil
	}
	if err != nil {
		return cache{}, err
	}
	return parseCache(string(data))
}

func parseCache(text string) (cache, error) {
	found := cache{text: text}
	if json.Unmarshal([]byte(text), &found) != nil || found.Version != 1 {
		cause := fmt.Errorf(
			"%s: the Databricks CLI's store has a format that this version does not know, and is left alone",
			CachePath())
		return cache{}, fault.WithFix(cause, "if it is damaged, delete it, and then run: dbx-credential doctor --fix")
	}
	return found, nil
}

func writeToCache(name string, entry []byte, wasOurs bool) error {
	before, err := readCache()
	if err != nil {
		return err
	}
	text, err := before.with(name, entry, wasOurs)
	if err != nil || text == before.text {
		return err
	}
	if entry != nil {
		if _, err := safefile.KeepFromOthers(CachePath()); err != nil {
			return err
		}
	}
	return safefile.Write(CachePath(), []byte(text))
}

// with returns the file's text with one entry replaced. Every other byte stays as it is.
func (c cache) with(name string, entry []byte, wasOurs bool) (text string, err error) {
	text = c.text
	for key, other := range c.Tokens {
		// After a renewal, the CLI files a profile's login under its host as well.
		isCopy := strings.Contains(key, "://") && bytes.Equal(other, c.Tokens[name])
		if wasOurs && isCopy && err == nil {
			text, err = withEntry(text, key, nil)
		}
	}
	if err != nil {
		return "", err
	}
	return withEntry(text, name, entry)
}

func withEntry(text, name string, entry []byte) (string, error) {
	top, err := jsontext.Parse(text, CachePath())
	if err != nil {
		return "", err
	}
	tokens, err := top.Object("tokens")
	switch {
	case err != nil:
		return "", err
	case tokens == nil && entry == nil:
		return text, nil
	case tokens == nil:
		return withEntry(top.With("tokens", "{}"), name, entry)
	case entry == nil:
		return tokens.Without(name), nil
	}
	return tokens.With(name, string(entry)), nil
}
