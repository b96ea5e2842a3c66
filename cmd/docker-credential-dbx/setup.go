package main

import (
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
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
	binding.Folder = docker.Folder()
	config, err := docker.Load(binding.Folder)
	if err != nil {
		return err
	}
	earlier, err := s.Store.Binding(store.Docker, binding.Server)
	if err != nil {
		return err
	}
	current := config.Helper(binding.Server)
	if current != docker.Ours {
		binding.Replaced = current
	}
	for _, edit := range earlier.DockerEdits() {
		if edit.Folder != binding.Folder {
			binding.Earlier = append(binding.Earlier, edit)
		} else if current == docker.Ours {
			binding.Replaced = edit.Replaced
		}
	}
	var readOnly error
	err = s.Store.BindWith(binding, func() error {
		err := setHelper(config, binding.Server, docker.Ours)
		if safefile.IsReadOnly(err) {
			readOnly, err = err, nil
		}
		return err
	})
	if readOnly != nil {
		err = fault.Failed.Errorf("%w\nthe binding is saved, but Docker does not use it yet; add this where that file is made:\n\"credHelpers\": {%q: %q}",
			readOnly, binding.Server, docker.Ours)
	}
	if err != nil {
		return err
	}
	s.SayBound(binding.Server, config.Path, binding, earlier)
	warnOfEffects(s, config, binding)
	return nil
}

func setHelper(config *docker.Config, registry, helper string) error {
	text, err := config.WithHelper(registry, helper)
	if err == nil {
		_, err = config.Save(text)
	}
	return err
}

// warnOfEffects takes the configuration as it was before the setup.
func warnOfEffects(s *session.Session, before *docker.Config, binding store.Binding) {
	if binding.Replaced != "" {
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

// unbind undoes the setup in every configuration that it changed, and in the one in use.
func unbind(s *session.Session, registry string) error {
	binding, err := s.Store.Binding(store.Docker, registry)
	if err != nil {
		return err
	}
	wasSetUp := binding.Server != ""
	for _, edit := range append(binding.DockerEdits(), store.DockerEdit{Folder: docker.Folder()}) {
		config, err := docker.Load(edit.Folder)
		if err == nil && config.Helper(registry) == docker.Ours {
			wasSetUp, err = true, setHelper(config, registry, edit.Replaced)
		}
		if safefile.IsReadOnly(err) {
			s.Warn(fault.Cause(err) + "\nremove " + registry + " from credHelpers where that file is made")
		} else if err != nil {
			return err
		}
	}
	switch err = s.Store.Unbind(store.Docker, registry); {
	case err != nil:
	case wasSetUp:
		s.Sayf("%s is no longer set up.", registry)
	default:
		s.Sayf("%s was not set up.", registry)
	}
	return err
}
