package rig

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"
)

var cachedTime = regexp.MustCompile(`("(?:issued_at|expiry)":\s*)("[^"]+")`)

// AgeTokens makes every cached access token older, as if that much time had passed.
func (m *Machine) AgeTokens(by time.Duration) error {
	aged := 0
	// With a keyring daemon there is a runtime folder beside the home, and the tokens go there.
	err := filepath.WalkDir(filepath.Dir(m.Home), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Base(filepath.Dir(path)) != "tokens" || filepath.Ext(path) != ".json" {
			return err
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		aged++
		return os.WriteFile(path, cachedTime.ReplaceAllFunc(data, func(field []byte) []byte {
			parts := cachedTime.FindSubmatch(field)
			var at time.Time
			_ = json.Unmarshal(parts[2], &at) // A damaged entry stays useless.
			return []byte(string(parts[1]) + `"` + at.Add(-by).Format(time.RFC3339Nano) + `"`)
		}), 0o600)
	})
	if err == nil && aged == 0 {
		return errors.New("no token is cached")
	}
	return err
}
