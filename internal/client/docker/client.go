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
)

const program = "docker-credential-dbx"

// Client is Docker, with podman, skopeo and crane. Its targets are registries, as host[:port].
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return string(store.Docker) }

// List implements [client.Client].
func (c Client) List() (setups []client.Setup, err error) {
	bindings, err := c.Store.Bindings(store.Docker)
	for _, binding := range bindings {
		setups = append(setups, client.SetupOf(binding))
	}
	file, fileErr := load(folder())
	if fileErr != nil {
		return setups, err // A setup that was made here fails to be undone, and says why.
	}
	// Another machine that shares the file has set these up.
	for _, registry := range file.registries() {
		if file.helper(registry) == ours && !isBound(bindings, registry) {
			setups = append(setups, client.Setup{Client: c.Name(), Target: registry})
		}
	}
	return setups, err
}

func isBound(bindings []store.Binding, registry string) bool {
	return slices.ContainsFunc(bindings, func(binding store.Binding) bool { return binding.Server == registry })
}

// NeedingRepair implements [client.Client]. Docker finds the helper on PATH, so no setup does.
func (Client) NeedingRepair(context.Context) []string { return nil }

// Repair implements [client.Client].
func (Client) Repair(context.Context, string) error { return nil }

// ExplainUnbound returns an error if Docker has been set up to ask us about a registry, and we do not know for whom.
func ExplainUnbound(registry string) error {
	if file, err := load(folder()); err != nil || file.helper(registry) != ours {
		return nil //nolint:nilerr // Then it was not Docker that asked.
	}
	cause := fault.Settings.Errorf("Docker asks this helper about %s, which has no profile on this machine", registry)
	return fault.WithFix(cause, "%s", client.SetupFix(program, registry, store.Binding{}))
}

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
	earlier, readOnly, err := c.Store.Bind(ctx,
		store.Docker, registry, func(earlier store.Binding) (_ store.Binding, err error) {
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
	c.SayBound(registry, before.Path, binding)
	if earlier.Server != "" && !earlier.HasSameIdentity(binding) {
		c.Say(fmt.Sprintf("Until now, the whole server used %s.", earlier.Owner()))
	}
	c.WarnOf(overrides(registry))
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
	if read, err := os.Stat(filepath.Join(theirs, "config.json")); theirs != "" && (err != nil ||
		!os.SameFile(own, read)) {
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
		c.Warn(fmt.Sprintf("Docker cannot read %s; save it as strict JSON, in UTF-8 with no byte order mark",
			before.Path))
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
		if err := c.Store.Unbind(store.Docker, registry); err != nil {
			return err
		}
		c.SayUnbound(registry, binding.Server != "" || changed)
		return nil
	})
}
