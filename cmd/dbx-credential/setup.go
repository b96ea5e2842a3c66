package main

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

type setupCommand struct {
	URL    string `arg:"" help:"The git server, or any repository on it."`
	Remove bool   `help:"Undo the setup."`
}

func (*setupCommand) Examples() string {
	return "dbx-credential setup https://git.example.com --profile dev\n" +
		"# Azure Repos takes a profile for each organisation\ndbx-credential setup https://dev.azure.com/contoso --profile azure\n" +
		"dbx-credential setup https://git.example.com --remove"
}

func (c *setupCommand) Run(ctx context.Context, s *session.Session) error {
	server, address, err := parseGitServer(c.URL)
	if err != nil {
		return err
	}
	paths, err := git.GlobalFiles()
	if err != nil {
		return err
	}
	if c.Remove {
		return s.Store.Editing(ctx, func() error { return unbindGit(s, paths, server, address) })
	}
	if err := server.CheckBindable(c.URL); err != nil {
		return err
	}
	_, binding, err := s.Bindable(ctx, server.Request())
	if err != nil {
		return err
	}
	binding.Client, binding.Server, binding.URL = store.Git, server.Key(), address
	if err := s.Store.Editing(ctx, func() error { return bindGit(ctx, s, paths[0], server, binding) }); err != nil {
		return err
	}
	helpers, _ := git.Helpers(ctx, address) // Git need not be installed yet.
	for _, helper := range helpers {
		if !helper.IsOurs() {
			s.Warn(fmt.Sprintf("git would hand the token to the helper %q as well; remove it from %s", helper.Program(), helper.Origin))
		}
	}
	return nil
}

// parseGitServer also returns the server's address as git's configuration must spell it.
func parseGitServer(given string) (session.Server, string, error) {
	origin, parsed, err := hosts.Parse(given)
	if err != nil {
		return session.Server{}, "", fault.Settings.Errorf("bad git server: %w\ngive its https address, as SSH remotes use no helper: dbx-credential setup https://git.example.com", err)
	}
	server := session.NewServer(origin, parsed.Path)
	switch {
	case !origin.IsSharedByOrganisations():
		return server, origin.String(), nil
	case server.Organisation == "":
		return server, "", fault.Settings.Errorf("%s serves many organisations; name yours, as in: dbx-credential setup %[1]s/ORG", origin)
	}
	return server, origin.String() + "/" + url.PathEscape(server.Organisation), nil
}

func bindGit(ctx context.Context, s *session.Session, path string, server session.Server, binding store.Binding) error {
	self, _, err := cli.Self(name)
	if err != nil {
		return err
	}
	earlier, err := s.Store.Binding(store.Git, binding.Server)
	if err != nil {
		return err
	}
	section := git.Section{URL: server.Origin.String(), Program: self, NeedsPath: server.Organisation != ""}
	var readOnly error
	err = s.Store.BindWith(binding, func() error {
		_, err := git.Edit(path, func(text string) string {
			if earlier.URL != "" && earlier.URL != section.URL {
				text = git.Without(text, earlier.URL)
			}
			return git.With(text, section)
		})
		if safefile.IsReadOnly(err) {
			readOnly, err = err, nil
		}
		return err
	})
	if err != nil {
		return err
	}
	if readOnly != nil {
		helpers, _ := git.Helpers(ctx, binding.URL)
		byHand := "add these lines where that file is made:\n" + section.String()
		if !slices.ContainsFunc(helpers, git.Helper.IsOurs) || section.NeedsPath && !git.SendsPath(ctx, binding.URL) {
			return fault.Failed.Errorf("%w\nthe binding is saved, but git does not use it yet; %s", readOnly, byHand)
		}
		if len(helpers) > 1 {
			s.Warn(fault.Cause(readOnly) + "\nto keep other helpers from the token, " + byHand)
		}
	}
	s.SayBound(binding.URL, path, binding, earlier)
	return nil
}

func unbindGit(s *session.Session, paths []string, server session.Server, address string) error {
	binding, err := s.Store.Binding(store.Git, server.Key())
	all, listErr := s.Store.Bindings(store.Git)
	if err = cmp.Or(err, listErr); err != nil {
		return err
	}
	sharesSection := slices.ContainsFunc(all, func(other store.Binding) bool {
		return other.Server != server.Key() && strings.HasPrefix(other.Server, server.Origin.Authority()+"/")
	})
	wasSetUp := binding.Server != ""
	for _, path := range paths {
		changed, err := git.Edit(path, func(text string) string {
			if !sharesSection {
				text = git.Without(text, server.Origin.String())
			}
			return git.Without(text, cmp.Or(binding.URL, address))
		})
		if safefile.IsReadOnly(err) {
			s.Warn(fault.Cause(err) + "\nremove the section for " + server.Origin.String() + " where that file is made")
		} else if err != nil {
			return err
		}
		wasSetUp = wasSetUp || changed
	}
	switch err = s.Store.Unbind(store.Git, server.Key()); {
	case err != nil:
	case wasSetUp:
		s.Sayf("%s is no longer set up.", address)
	default:
		s.Sayf("%s was not set up.", address)
	}
	return err
}
