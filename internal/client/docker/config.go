// Package docker reads and edits the credHelpers of Docker's config.json.
package docker

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Ours is the value that makes a client run docker-credential-dbx.
const Ours = "dbx"

// Config is Docker's configuration file.
type Config struct {
	textfile.File
	root *jsontext.Object
	// helpers is nil if the file has none.
	helpers *jsontext.Object
}

// Folder returns DOCKER_CONFIG as an absolute path, or "" if it is not set.
func Folder() string {
	folder := os.Getenv("DOCKER_CONFIG")
	if absolute, err := filepath.Abs(folder); err == nil && folder != "" {
		return absolute
	}
	return folder
}

// Load reads the file in folder, or for "" that in ~/.docker. One that is missing is empty.
func Load(folder string) (*Config, error) {
	if folder == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, fault.Settings.Errorf("there is no home folder for Docker's configuration; set HOME or DOCKER_CONFIG")
		}
		folder = filepath.Join(home, ".docker")
	}
	file, err := textfile.Load(filepath.Join(folder, "config.json"))
	if err != nil {
		return nil, err
	}
	return Parse(file)
}

// Parse reads a decoded file.
func Parse(file textfile.File) (*Config, error) {
	c, text := &Config{File: file}, file.Text
	if textfile.Trim(text) == "" {
		text = "{}\n"
	}
	var err error
	if c.root, err = jsontext.Parse(text, file.Path); err == nil {
		c.helpers, err = c.root.Object(c.spelling("credHelpers"))
	}
	return c, err
}

// spelling returns key as the file has it: Docker ignores its case.
func (c *Config) spelling(key string) string {
	for _, present := range c.root.Keys() {
		if strings.EqualFold(present, key) {
			key = present
		}
	}
	return key
}

// Readable reports whether Docker can read the file. It takes plain UTF-8 and strict JSON alone.
func (c *Config) Readable() bool {
	return c.root.IsStrict() && (c.Encoding == textfile.Encoding{} || c.Encoding.Guessed())
}

// Helper returns the name of the helper for registry, or "".
func (c *Config) Helper(registry string) string {
	if c.helpers == nil {
		return ""
	}
	return c.helpers.Text(registry)
}

// Registries lists those that have a helper.
func (c *Config) Registries() []string {
	if c.helpers == nil {
		return nil
	}
	return c.helpers.Keys()
}

// DefaultHelper returns credsStore, the helper for all other registries.
func (c *Config) DefaultHelper() string { return c.root.Text(c.spelling("credsStore")) }

// HasLogin reports whether "docker login" has been used for registry.
func (c *Config) HasLogin(registry string) bool {
	auths, _ := c.root.Object(c.spelling("auths"))
	if auths == nil {
		return false
	}
	bare, _ := auths.Object(registry)
	withScheme, _ := auths.Object("https://" + registry)
	return bare != nil || withScheme != nil
}

// DetectsKeychain reports whether Docker still looks for the system's keychain helper by itself,
// which it does only while the file says nothing about credentials.
func (c *Config) DetectsKeychain() bool {
	auths, _ := c.root.Object(c.spelling("auths"))
	return c.DefaultHelper() == "" && len(c.Registries()) == 0 && (auths == nil || len(auths.Keys()) == 0)
}

// WithHelper returns the file's text with the helper for registry set, or removed if that is "".
func (c *Config) WithHelper(registry, helper string) (string, error) {
	key := c.spelling("credHelpers")
	switch {
	case helper == c.Helper(registry):
		return c.Text, nil
	case helper == "" && len(c.Registries()) == 1:
		return c.root.Without(key), nil
	case helper == "":
		return c.helpers.Without(registry), nil
	case c.helpers != nil:
		return c.helpers.With(registry, jsontext.Quote(helper)), nil
	}
	file := c.File
	file.Text = c.root.With(key, "{}")
	grown, err := Parse(file)
	if err != nil {
		return "", err
	}
	return grown.WithHelper(registry, helper)
}
