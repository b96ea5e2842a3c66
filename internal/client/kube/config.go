// Package kube points a context of the user's kubeconfig to our exec plugin, and back.
package kube

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// Config is the files that kubectl merges. Of each name, the first definition counts.
type Config struct{ files []*file }

// Context is a context with what it refers to.
type Context struct {
	Name, User string
	Server     string
	Insecure   bool
	// Plugin is nil unless setup made the context's user.
	Plugin *Plugin

	// otherCredentials are the keys of its user that kubectl prefers to a plugin.
	otherCredentials []string
	file             *file
}

// Load reads the file at only or, for "", the files in KUBECONFIG, or else ~/.kube/config.
func Load(only string) (*Config, error) {
	paths := slices.DeleteFunc(filepath.SplitList(os.Getenv("KUBECONFIG")), func(path string) bool {
		return path == ""
	})
	if only != "" {
		paths = []string{safefile.Expand(only, safefile.Home(os.Getenv))}
	}
	if len(paths) == 0 {
		if paths = usualFile(); paths == nil {
			return nil, fault.WithHint(fault.Settings.Errorf("there is no home folder for a kubeconfig"),
				"set HOME or KUBECONFIG")
		}
	}
	config := &Config{}
	for _, path := range paths {
		f, err := loadFile(path)
		if err != nil {
			return nil, err
		}
		config.files = append(config.files, f)
	}
	return config, nil
}

// usualFile returns the first home's kubeconfig that exists, as client-go does, or else the last's.
func usualFile() (paths []string) {
	for _, home := range slices.Backward(safefile.UnixHomes()) {
		path := filepath.Join(home, ".kube", "config")
		if _, err := os.Stat(path); err == nil || paths == nil {
			paths = []string{path}
		}
	}
	return paths
}

// Contexts returns every context.
func (c *Config) Contexts() (contexts []Context) {
	for _, f := range c.files {
		for _, entry := range f.content.Contexts {
			if !slices.ContainsFunc(contexts, func(known Context) bool { return known.Name == entry.Name }) {
				contexts = append(contexts, c.describe(f, entry))
			}
		}
	}
	return contexts
}

func (c *Config) describe(f *file, entry contextEntry) Context {
	context := Context{Name: entry.Name, User: entry.Context.User, file: f}
	for _, f := range slices.Backward(c.files) {
		for _, cluster := range f.content.Clusters {
			if cluster.Name == entry.Context.Cluster {
				context.Server = cluster.Cluster.Server
				context.Insecure = cluster.Cluster.Insecure
			}
		}
	}
	if user, _ := c.user(context.User); user != nil {
		context.Plugin = user.plugin()
		context.otherCredentials = user.User.keys()
	}
	return context
}

func (c *Config) user(name string) (*userEntry, *file) {
	for _, f := range c.files {
		for i, user := range f.content.Users {
			if user.Name == name {
				return &f.content.Users[i], f
			}
		}
	}
	return nil, nil
}

// Context returns the named context, or the current one for "".
func (c *Config) Context(name string) (Context, error) {
	var paths, names []string
	for _, f := range c.files {
		name = cmp.Or(name, f.content.Current)
		paths = append(paths, f.Path)
	}
	for _, context := range c.Contexts() {
		if context.Name == name {
			return context, nil
		}
		names = append(names, context.Name)
	}
	switch {
	case len(names) == 0:
		return Context{}, fault.WithFix(fault.Settings.Errorf("there is no context in %s", strings.Join(paths, ", ")),
			"get the cluster's kubeconfig from its administrator, or set KUBECONFIG")
	case name == "":
		return Context{}, fault.WithHint(fault.Settings.Errorf("no context is the current one"),
			"pass --context with one of: %s", strings.Join(names, ", "))
	}
	return Context{}, fault.WithHint(fault.Settings.Errorf("there is no context %q", name),
		"pass --context with one of: %s", strings.Join(names, ", "))
}

// Path returns the file that defines the context.
func (c Context) Path() string { return c.file.Path }

// Install gives the context a user of its own, which runs plugin. The user that it had stays in the
// file, as other contexts may share it.
func (c *Config) Install(context Context, plugin Plugin) (changed bool, err error) {
	name := "dbx-" + context.Name
	plugin.PreviousUser = context.User
	if context.Plugin != nil {
		plugin.PreviousUser = context.Plugin.PreviousUser
		if c.usersOf(context.User) == 1 {
			name = context.User
		}
	}
	for {
		user, home := c.user(name)
		if user == nil || user.plugin() != nil && home == context.file && (name == context.User ||
			c.usersOf(name) == 0) {
			break
		}
		name += "-2"
	}
	if name == context.User && context.Plugin.equal(plugin) {
		return false, nil
	}
	if name == context.User && len(context.otherCredentials) > 0 {
		override := context.overrides()[0] // Writing the user again would delete that.
		return false, fault.WithFix(fault.Settings.Errorf("%s", override.Problem), "%s", override.Fix)
	}
	changed, err = context.file.edit(removeUser(name), addUser(plugin.entry(name)), setContextUser(context.Name, name))
	if safefile.IsReadOnly(err) {
		var user yaml.Node
		_ = user.Encode([]userEntry{plugin.entry(name)}) // The edit has encoded it already.
		lines, _ := asYAML(&user)
		err = fault.WithFix(err,
			"where that file is made, give context %q this user:\n%s", context.Name, strings.TrimSpace(lines))
	}
	return changed, err
}

// Uninstall gives the context its previous user again.
func (c *Config) Uninstall(context Context) (changed bool, err error) {
	if context.Plugin == nil {
		return false, nil
	}
	steps := []step{setContextUser(context.Name, context.Plugin.PreviousUser)}
	if c.usersOf(context.User) == 1 {
		steps = append(steps, removeUser(context.User))
	}
	return context.file.edit(steps...)
}

func (c *Config) usersOf(user string) (count int) {
	for _, context := range c.Contexts() {
		if context.User == user {
			count++
		}
	}
	return count
}
