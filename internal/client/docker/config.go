// Package docker makes Docker and its kin ask our helper, through the credHelpers of config.json.
package docker

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// ours is the value that makes a client run docker-credential-dbx.
const ours = "dbx"

// config is Docker's configuration file.
type config struct {
	textfile.File
	root *jsontext.Object
	// helpers is nil if the file has none.
	helpers *jsontext.Object
}

// folder returns DOCKER_CONFIG as an absolute path, or "" if it is not set.
func folder() string {
	folder := os.Getenv("DOCKER_CONFIG")
	if absolute, err := filepath.Abs(folder); err == nil && folder != "" {
		return absolute
	}
	return folder
}

// load reads the file in folder, or for "" that in ~/.docker. One that is missing is empty.
func load(folder string) (*config, error) {
	if folder == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return nil, fault.WithHint(fault.Settings.Errorf("there is no home folder for Docker's configuration"),
				"set HOME or DOCKER_CONFIG")
		}
		folder = filepath.Join(home, ".docker")
	}
	file, err := textfile.Load(filepath.Join(folder, "config.json"))
	if err != nil {
		return nil, err
	}
	return parse(file)
}

// parse reads a decoded file.
func parse(file textfile.File) (*config, error) {
	c, text := &config{File: file}, file.Text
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
func (c *config) spelling(key string) string {
	for _, present := range c.root.Keys() {
		if strings.EqualFold(present, key) {
			key = present
		}
	}
	return key
}

// readable reports whether Docker can read the file. It takes plain UTF-8 and strict JSON alone.
func (c *config) readable() bool {
	return c.root.IsStrict() && (c.Encoding == textfile.Encoding{} || c.Encoding.Guessed())
}

// helper returns the name of the helper for registry, or "".
func (c *config) helper(registry string) string {
	if c.helpers == nil {
		return ""
	}
	return c.helpers.Text(registry)
}

// registries lists those that have a helper.
func (c *config) registries() []string {
	if c.helpers == nil {
		return nil
	}
	return c.helpers.Keys()
}

// defaultHelper returns credsStore, the helper for all other registries.
func (c *config) defaultHelper() string { return c.root.Text(c.spelling("credsStore")) }

// hasLogin reports whether "docker login" has been used for registry.
func (c *config) hasLogin(registry string) bool { return c.loginKey(registry) != "" }

// detectsKeychain reports whether Docker still looks for the system's keychain helper by itself,
// which it does only while the file says nothing about credentials.
func (c *config) detectsKeychain() bool {
	auths, _ := c.root.Object(c.spelling("auths"))
	return c.defaultHelper() == "" && len(c.registries()) == 0 && (auths == nil || len(auths.Keys()) == 0)
}

// withHelper returns the file's text with the helper for registry set, or removed if that is "".
func (c *config) withHelper(registry, helper string) (string, error) {
	key := c.spelling("credHelpers")
	switch {
	case helper == c.helper(registry):
		return c.Text, nil
	case helper == "" && len(c.registries()) == 1:
		return c.root.Without(key), nil
	case helper == "":
		return c.helpers.Without(registry), nil
	case c.helpers != nil:
		return c.helpers.With(registry, jsontext.Quote(helper)), nil
	}
	file := c.File
	file.Text = c.root.With(key, "{}")
	grown, err := parse(file)
	if err != nil {
		return "", err
	}
	return grown.withHelper(registry, helper)
}

func (c *config) setHelper(registry, helper string) error {
	text, err := c.withHelper(registry, helper)
	if err == nil {
		_, err = c.Save(text)
	}
	return err
}
