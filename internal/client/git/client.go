package git

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

const program = "dbx-credential"

// Client is git. Its targets are the addresses of servers, or of any repository on them.
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return string(store.Git) }

// List implements [client.Client].
func (c Client) List() ([]client.Setup, error) { return c.Bound(store.Git) }

// ParseServer also returns the server's address in one spelling.
func ParseServer(target string) (client.Server, string, error) {
	origin, parsed, err := hosts.Parse(target)
	if err != nil {
		return client.Server{}, "", fault.WithFix(fault.Settings.Errorf("bad git server: %w", err),
			"give its https address, as SSH remotes use no helper: dbx-credential setup git https://git.example.com")
	}
	server := client.NewServer(origin, parsed.Path)
	switch {
	case !origin.IsSharedByOrganisations():
		return server, origin.String(), nil
	case server.Organisation == "":
		return server, "", fault.WithHint(fault.Settings.Errorf("%s serves many organisations", origin),
			"name yours, as in: dbx-credential setup git %s/ORG", origin)
	}
	return server, origin.String() + "/" + url.PathEscape(server.Organisation), nil
}

// Setup gives a server the tokens of the binding's identity.
func (c Client) Setup(ctx context.Context, target string, binding store.Binding) error {
	server, address, err := ParseServer(target)
	paths, pathErr := globalFiles()
	self, _, selfErr := subprocess.Self(program)
	if err := cmp.Or(err, pathErr, selfErr); err != nil {
		return err
	}
	binding.Client = store.Git
	binding.Server = server.Key()
	binding.URL = address
	ours := section{URL: server.Origin.String(), Program: self, NeedsPath: server.Organisation != ""}
	earlier, readOnly, err := c.Store.Bind(ctx, binding.Client, binding.Server, func(store.Binding) (store.Binding, error) { return binding, nil },
		func(earlier store.Binding) error {
			_, err := edit(paths[0], func(text string) string {
				if earlier.URL != "" && earlier.URL != ours.URL {
					text = without(text, earlier.URL)
				}
				return with(text, ours)
			})
			return err
		})
	if err != nil {
		return err
	}
	found, unasked := helpers(ctx, address) // Git need not be installed yet.
	if readOnly == nil && unasked == nil && !slices.ContainsFunc(found, helper.isOurs) {
		return fault.WithFix(fault.Failed.Errorf("%s has the lines, but git does not use them: it reads another file, or a later setting empties credential.helper", paths[0]),
			"see: git config --show-origin --get-regexp credential; if the file is another, set GIT_CONFIG_GLOBAL to it and run setup again")
	}
	if readOnly != nil {
		byHand := "add these lines where that file is made:\n" + ours.String()
		if !slices.ContainsFunc(found, helper.isOurs) || ours.NeedsPath && !sendsPath(ctx, address) {
			return fault.WithFix(fault.Failed.Errorf("%w", readOnly),
				"the binding is saved, but git does not use it yet; %s", byHand)
		}
		if len(found) > 1 {
			c.Warn(fault.Cause(readOnly) + "\nto keep other helpers from the token, " + byHand)
		}
	}
	c.SayBound(address, paths[0], binding, earlier)
	for _, other := range slices.DeleteFunc(found, helper.isOurs) {
		c.Warn(fmt.Sprintf("git would hand the token to the helper %q as well; remove it from %s", other.program(), other.origin))
	}
	return nil
}

// Remove implements [client.Client].
func (c Client) Remove(ctx context.Context, target string) error {
	server, address, err := ParseServer(target)
	paths, pathErr := globalFiles()
	if err := cmp.Or(err, pathErr); err != nil {
		return err
	}
	return c.Store.Editing(ctx, func() error {
		binding, err := c.Store.Binding(store.Git, server.Key())
		all, listErr := c.Store.Bindings(store.Git)
		if err = cmp.Or(err, listErr); err != nil {
			return err
		}
		sharesSection := slices.ContainsFunc(all, func(other store.Binding) bool {
			return other.Server != server.Key() && strings.HasPrefix(other.Server, server.Origin.Authority()+"/")
		})
		changedAny := false
		for _, path := range paths {
			changed, err := edit(path, func(text string) string {
				if !sharesSection {
					text = without(text, server.Origin.String())
				}
				return without(text, cmp.Or(binding.URL, address))
			})
			if safefile.IsReadOnly(err) {
				c.Warn(fault.Cause(err) + "\nremove the section for " + server.Origin.String() + " where that file is made")
			} else if err != nil {
				return err
			}
			changedAny = changedAny || changed
		}
		return c.Unbind(address, binding, changedAny)
	})
}

// Check implements [client.Client].
func (c Client) Check(ctx context.Context, report *client.Report) {
	all, usable := report.Bindings(c.Store, store.Git)
	if client.IsMissing("git") {
		if len(all) > 0 {
			report.Note(client.Fault, "install git", "hosts are set up for git, which is not on PATH")
		}
		return
	}
	// No section is for this name, so it gets the helpers that every host gets.
	general, err := helpers(ctx, "https://any.invalid")
	if err != nil {
		report.NoteError(client.Fault, "", err, "fix git's configuration; see: git config --list")
		return
	}
	if others := slices.DeleteFunc(slices.Clone(general), helper.isOurs); len(others) > 0 && len(others) < len(general) {
		report.Note(client.Warning, "run dbx-credential setup git URL for each host, which keeps other helpers away from it",
			"for a host that is not set up, git would hand our token to %q (%s)", others[0].program(), others[0].origin)
	}
	for _, binding := range usable {
		checkBinding(ctx, report, binding)
	}
}

func checkBinding(ctx context.Context, report *client.Report, binding store.Binding) {
	found, _ := helpers(ctx, binding.URL)
	before := len(report.Findings)
	fix := client.SetupFix(program, binding.URL, binding)
	if !slices.ContainsFunc(found, helper.isOurs) {
		if paths, err := globalFiles(); err == nil && safefile.IsReadOnly(safefile.CheckWritable(paths[0], 0)) {
			fix += ", and add the lines that it prints where the read-only " + paths[0] + " is made"
		}
		report.Note(client.Fault, fix, "%s is bound, but git does not ask this helper about it", binding.URL)
		return
	}
	if strings.Contains(binding.Server, "/") && !sendsPath(ctx, binding.URL) {
		report.Note(client.Fault, fix, "git does not tell this helper the organisation of %s, as useHttpPath is off", binding.URL)
	}
	for _, one := range found {
		switch {
		case !one.isOurs():
			report.Note(client.Fault, "remove it from "+one.origin+" or, if that is your global configuration, "+fix,
				"git would hand the token for %s to the helper %q, which may store it", binding.URL, one.program())
		case client.IsMissing(one.program()):
			report.Note(client.Fault, fix, "git's helper for %s is %s, which is gone", binding.URL, one.program())
		}
	}
	if len(report.Findings) == before {
		report.OK("%s uses %s", binding.URL, binding.Owner())
	}
}
