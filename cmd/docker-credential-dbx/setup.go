package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/dockerconfig"
	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/hosts"
	"github.com/dbx-credential/dbx-credential/internal/printable"
	"github.com/dbx-credential/dbx-credential/internal/session"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

type setupCommand struct {
	Registry string `arg:"" optional:"" help:"Host of the registry. The default is the workspace's Artifact Registry."`
	Username string `placeholder:"NAME" help:"User name that the registry expects beside the token."`
	Remove   bool   `help:"Undo the setup."`
}

func (*setupCommand) Examples() string {
	return name + " setup --profile dev\n" + name + " setup registry.example.com:5000 --username token\n" + name + " setup registry.example.com:5000 --remove"
}

func (c *setupCommand) Run(ctx context.Context, s *session.Session) error {
	if c.Username == "<token>" || strings.Contains(c.Username, ":") || strings.ContainsFunc(c.Username, printable.Unsafe) {
		return fault.Settings.Errorf("Docker cannot send the user name %q with a token; choose a plain one", c.Username)
	}
	origin, err := c.registry(ctx, s)
	if err != nil {
		return err
	}
	registry := session.NewServer(origin, "")
	if c.Remove {
		return s.Store.Editing(ctx, func() error { return unbind(s, registry.Key()) })
	}
	if err := registry.CheckBindable(c.Registry); err != nil {
		return err
	}
	_, binding, err := s.Bindable(ctx, registry.Request())
	if err != nil {
		return err
	}
	binding.Client, binding.Server, binding.Username = store.Docker, registry.Key(), cmp.Or(c.Username, usernameAt(registry))
	return s.Store.Editing(ctx, func() error { return bind(s, binding) })
}

func (c *setupCommand) registry(ctx context.Context, s *session.Session) (hosts.Origin, error) {
	if c.Registry == "" {
		return artifactRegistry(ctx, s)
	}
	origin, address, err := hosts.Parse(strings.TrimPrefix(c.Registry, "docker://"))
	switch {
	case err != nil:
		return origin, fault.Settings.Errorf("bad registry: %w", err)
	case address.User != nil:
		return origin, fault.Settings.Errorf("give the registry's host alone; a user name goes after --username")
	}
	return origin, nil
}

func bind(s *session.Session, binding store.Binding) error {
	config, err := dockerconfig.Load()
	if err != nil {
		return err
	}
	earlier, err := s.Store.Binding(store.Docker, binding.Server)
	if err != nil {
		return err
	}
	binding.Replaced, binding.ReplacedIn = config.Helper(binding.Server), os.Getenv("DOCKER_CONFIG")
	if binding.Replaced == dockerconfig.Ours || binding.Replaced == "" && earlier.ReplacedIn != binding.ReplacedIn {
		binding.Replaced, binding.ReplacedIn = earlier.Replaced, earlier.ReplacedIn
	}
	err = s.Store.BindWith(binding, func() error { return setHelper(config, binding.Server, dockerconfig.Ours) })
	if err != nil {
		return err
	}
	s.SayBound(binding.Server, config.Path, binding, earlier)
	warnOfEffects(s, config, binding)
	return nil
}

// replacedHere returns the helper that the binding took the place of in the configuration in use.
func replacedHere(binding store.Binding) string {
	if binding.ReplacedIn != os.Getenv("DOCKER_CONFIG") {
		return ""
	}
	return binding.Replaced
}

func setHelper(config *dockerconfig.Config, registry, helper string) error {
	text, err := config.WithHelper(registry, helper)
	if err == nil {
		_, err = config.Save(text)
	}
	return err
}

// warnOfEffects takes the configuration as it was before the setup.
func warnOfEffects(s *session.Session, before *dockerconfig.Config, binding store.Binding) {
	if replacedHere(binding) != "" {
		s.Sayf("This takes the place of the helper %q, which --remove puts back.", binding.Replaced)
	}
	if before.HasLogin(binding.Server) {
		s.Say("Your docker login for this registry is kept, but no longer used.")
	}
	if before.DetectsKeychain() {
		s.Warn(`with a helper in this file, Docker no longer picks the system's keychain by itself; set "credsStore" there to keep other registries' passwords out of the file`)
	}
	if !before.Readable() {
		s.Warn(fmt.Sprintf("Docker cannot read %s; save it as strict JSON, in UTF-8 with no byte order mark", before.Path))
	}
	if _, err := exec.LookPath(name); err != nil {
		s.Warn("Docker looks for " + name + " on PATH, where it is not; add its folder to PATH")
	}
}

func unbind(s *session.Session, registry string) error {
	config, err := dockerconfig.Load()
	if err != nil {
		return err
	}
	binding, err := s.Store.Binding(store.Docker, registry)
	if err != nil {
		return err
	}
	switch {
	case config.Helper(registry) == dockerconfig.Ours:
		err = setHelper(config, registry, replacedHere(binding))
	case binding.Server == "":
		s.Sayf("%s was not set up.", registry)
		return nil
	}
	if err == nil {
		err = s.Store.Unbind(store.Docker, registry)
	}
	if err == nil && binding.Replaced != replacedHere(binding) {
		s.Warn(fmt.Sprintf("another Docker configuration had the helper %q for it; put that back there", binding.Replaced))
	}
	if err == nil {
		s.Sayf("%s is no longer set up.", registry)
	}
	return err
}
