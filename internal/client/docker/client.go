package docker

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/output"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const program = "docker-credential-dbx"

// Client is Docker, with podman, skopeo and crane. Its targets are registries, as host[:port].
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return string(store.Docker) }

// List implements [client.Client].
func (c Client) List() ([]client.Setup, error) { return c.Bound(store.Docker) }

// Username returns the name that a registry expects beside a token.
func Username(registry client.Server, binding store.Binding) string {
	if registry.Origin.IsAzureRegistry() {
		return cmp.Or(binding.Username, "00000000-0000-0000-0000-000000000000")
	}
	return cmp.Or(binding.Username, "oauthtoken")
}

// IsToken tells a "docker login" with a token from one with a password.
func IsToken(request output.DockerRequest, registry client.Server, binding store.Binding) bool {
	_, isJWT := web.ParseClaims(request.Secret)
	tokenUsers := []string{"<token>", "token", binding.Username, Username(registry, store.Binding{})}
	return isJWT || strings.HasPrefix(request.Secret, "dapi") || slices.Contains(tokenUsers, request.Username)
}

// Setup gives a registry the tokens of the binding's identity.
func (c Client) Setup(ctx context.Context, registry string, binding store.Binding) error {
	binding.Client = store.Docker
	binding.Server = registry
	binding.Folder = folder()
	var before *config
	earlier, readOnly, err := c.Store.Bind(ctx, store.Docker, registry, func(earlier store.Binding) (_ store.Binding, err error) {
		if before, err = load(binding.Folder); err == nil {
			recordEdit(&binding, earlier, before.helper(registry))
		}
		return binding, err
	}, func(store.Binding) error { return before.setHelper(registry, ours) })
	if readOnly != nil {
		err = fault.WithFix(fault.Failed.Errorf("%w", readOnly),
			"the binding is saved, but Docker does not use it yet; add this where that file is made:\n\"credHelpers\": {%q: %q}", registry, ours)
	}
	if err == nil {
		err = confirm(ctx, before.Path)
	}
	if err != nil {
		return err
	}
	c.SayBound(registry, before.Path, binding, earlier)
	c.warnOfEffects(before, binding)
	return nil
}

// confirm asks Docker, if it is installed, which folder it reads. That of a snap, for one, is its own.
func confirm(ctx context.Context, written string) error {
	help, _ := client.Ask(ctx, "docker", "--help")
	match := regexp.MustCompile(`client config files \(default\s+("[^"]+")`).FindStringSubmatch(help)
	if match == nil {
		return nil
	}
	theirs, _ := strconv.Unquote(regexp.MustCompile(`\s*\n\s*`).ReplaceAllString(match[1], " ")) // It may be wrapped at a space.
	own, _ := os.Stat(written)
	if read, err := os.Stat(filepath.Join(theirs, "config.json")); theirs != "" && (err != nil || !os.SameFile(own, read)) {
		return fault.WithFix(fault.Failed.Errorf("%s is set up, but Docker reads the folder %s", written, theirs),
			"set DOCKER_CONFIG to that, and run setup again")
	}
	return nil
}

// recordEdit notes the helper that is about to be replaced, beside the edits of other configurations.
func recordEdit(binding *store.Binding, earlier store.Binding, current string) {
	if current != ours {
		binding.Replaced = current
	}
	for _, edit := range earlier.DockerEdits() {
		if safefile.Folded(edit.Folder) != safefile.Folded(binding.Folder) {
			binding.Earlier = append(binding.Earlier, edit)
		} else if current == ours {
			binding.Replaced = edit.Replaced
		}
	}
}

func (c Client) warnOfEffects(before *config, binding store.Binding) {
	if binding.Replaced != "" {
		c.Say(fmt.Sprintf("This replaces the helper %q, which --remove puts back.", binding.Replaced))
	}
	if before.hasLogin(binding.Server) {
		c.Say("Your docker login for this registry is kept, but no longer used.")
	}
	if before.detectsKeychain() {
		c.Warn(`with a helper in this file, Docker no longer picks the system's keychain by itself; set "credsStore" there to keep other registries' passwords out of the file`)
	}
	if !before.readable() {
		c.Warn(fmt.Sprintf("Docker cannot read %s; save it as strict JSON, in UTF-8 with no byte order mark", before.Path))
	}
	if client.IsMissing(program) {
		c.Warn("Docker looks for " + program + " on PATH, where it is not; add its folder to PATH")
	}
}

// Remove undoes the setup in every configuration that it changed, and in the one in use.
func (c Client) Remove(ctx context.Context, registry string) error {
	return c.Store.Editing(ctx, func() error {
		binding, err := c.Store.Binding(store.Docker, registry)
		if err != nil {
			return err
		}
		changed := false
		for _, edit := range append(binding.DockerEdits(), store.DockerEdit{Folder: folder()}) {
			file, err := load(edit.Folder)
			if err == nil && file.helper(registry) == ours {
				changed = true
				err = file.setHelper(registry, edit.Replaced)
			}
			if safefile.IsReadOnly(err) {
				c.Warn(fault.Cause(err) + "\nremove " + registry + " from credHelpers where that file is made")
			} else if err != nil {
				return err
			}
		}
		return c.Unbind(registry, binding, changed)
	})
}

// Check implements [client.Client].
func (c Client) Check(_ context.Context, report *client.Report) {
	all, usable := report.Bindings(c.Store, store.Docker)
	file, err := load(folder())
	level := client.Warning
	if len(all) > 0 {
		level = client.Fault
	}
	if err != nil {
		report.NoteError(level, "", err, "fix the file")
		return
	}
	if !file.readable() {
		report.Note(level, "save it as strict JSON, in UTF-8 with no byte order mark", "Docker cannot read %s", file.Path)
	}
	if file.defaultHelper() == ours {
		report.Note(client.Fault, "remove credsStore from "+file.Path+", and run "+program+" setup for each registry", "credsStore is dbx, so no other registry's password can be saved")
	}
	for _, registry := range file.registries() {
		if file.helper(registry) != ours || slices.ContainsFunc(all, func(b store.Binding) bool { return b.Server == registry }) {
			continue
		}
		if _, served, _ := resolve.ForServer(resolve.Options{}, "https", registry, resolve.Binding{}); !served {
			report.Note(client.Fault, client.SetupFix(program, registry, store.Binding{}), "Docker asks this helper about %s, which is bound to no profile", registry)
		}
	}
	for _, binding := range usable {
		switch {
		case file.helper(binding.Server) != ours:
			report.Note(client.Fault, client.SetupFix(program, binding.Server, binding), "%s is bound, but %s does not name this helper for it", binding.Server, file.Path)
		case client.IsMissing(program):
			report.Note(client.Fault, "add its folder to PATH", "Docker needs %s for %s, and it is not on PATH", program, binding.Server)
		default:
			report.OK("%s uses %s", binding.Server, binding.Owner())
		}
	}
}
