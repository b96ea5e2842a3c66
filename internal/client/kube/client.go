package kube

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/mounts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const program = "kubectl-dbx"

// Client is kubectl, with every other client-go program. Its targets are contexts; "" is the current one.
type Client struct {
	client.Env
	// Kubeconfig is the one file to use, or "" for those that kubectl would.
	Kubeconfig string
	// Resource is the Entra resource that Setup asks tokens for, or "" for Databricks.
	Resource string
}

// Name implements [client.Client].
func (Client) Name() string { return "kubectl" }

// Find returns a context that can be sent a token.
func (c Client) Find(name string) (Context, error) {
	_, target, err := c.find(name)
	if err == nil && !strings.HasPrefix(strings.ToLower(target.Server), "https://") {
		err = fault.WithHint(fault.Settings.Errorf("the server of context %q is %q, and kubectl sends credentials over https alone", target.Name, target.Server),
			"fix the cluster's entry")
	}
	return target, err
}

func (c Client) find(name string) (*Config, Context, error) {
	config, err := Load(c.Kubeconfig)
	if err != nil {
		return nil, Context{}, err
	}
	target, err := config.Context(name)
	return config, target, err
}

// editing reads the files under the lock, as a login may have taken minutes.
func (c Client) editing(ctx context.Context, name string, edit func(*Config, Context) error) error {
	return c.Store.Editing(ctx, func() error {
		config, target, err := c.find(name)
		if err != nil {
			return err
		}
		return edit(config, target)
	})
}

// Setup gives a context the tokens of the binding's identity.
func (c Client) Setup(ctx context.Context, name string, binding store.Binding) error {
	plugin := Plugin{Args: []string{"get-token"}}
	for _, flag := range [][2]string{
		{"--profile", binding.Profile},
		{"--bound-to", binding.Workspace},
		{"--account-id", binding.AccountID},
		{"--auth-type", binding.AuthType},
		{"--workspace-id", binding.WorkspaceID},
		{"--group-id", binding.GroupID},
		{"--scopes", binding.Scopes},
		{"--resource", strings.Replace(c.Resource, flows.ResourceAKS, "aks", 1)},
	} {
		if flag[1] != "" {
			plugin.Args = append(plugin.Args, flag[:]...)
		}
	}
	return c.editing(ctx, name, func(config *Config, target Context) error {
		if err := c.install(config, target, plugin); err != nil {
			return err
		}
		if err := c.confirm(ctx, target); err != nil {
			return err
		}
		if _, now, err := c.find(target.Name); err == nil {
			target = now
		}
		c.SayBound(fmt.Sprintf("Context %q (%s)", target.Name, target.Server), target.Path(), binding)
		c.WarnOf(target.overrides())
		if c.Resource == "" {
			c.Say(
				"The cluster must trust the workspace; its administrator needs the output of: kubectl dbx auth-config")
		}
		if target.Insecure {
			c.Warn("the cluster's certificate is not checked (insecure-skip-tls-verify), so anyone on the network path can steal the token\n" +
				"give the cluster a certificate-authority in the kubeconfig, and remove that setting")
		}
		return nil
	})
}

// install names the program by its bare name where it can. That suits a kuberc allowlist, and other machines.
// In a kubeconfig that they may share, it is never replaced with a path.
func (c Client) install(config *Config, target Context, plugin Plugin) error {
	path, isOnPath, err := subprocess.Self(program)
	if err != nil {
		return err
	}
	mustStayBare := target.Plugin != nil && target.Plugin.Command == program && mayBeShared(target.Path())
	plugin.Command = path
	if isOnPath || mustStayBare {
		plugin.Command = program
	}
	if mustStayBare && !isOnPath {
		c.Warn("kubectl looks for " + program + " on PATH, where it is not; add its folder to PATH")
	}
	_, err = config.Install(target, plugin)
	return err
}

// mayBeShared reports whether a file is a link, as dotfiles are, or is mounted from another machine.
func mayBeShared(path string) bool {
	_, linkErr := os.Readlink(path)
	return linkErr == nil || mounts.Current().IsFromElsewhere(safefile.Home(os.Getenv), path)
}

// NeedingRepair implements [client.Client].
func (c Client) NeedingRepair(context.Context) (names []string) {
	contexts, _ := c.ours() // The check says so.
	for _, target := range contexts {
		if target.needsRepair() {
			names = append(names, target.Name)
		}
	}
	return names
}

func (c Context) needsRepair() bool {
	path, _, _ := subprocess.Self(program)
	isInstalled := subprocess.ProgramName(path) == program || !client.IsMissing(program)
	return c.Plugin.Command != program && client.IsMissing(c.Plugin.Command) && isInstalled
}

// Repair implements [client.Client].
func (c Client) Repair(ctx context.Context, name string) error {
	return c.editing(ctx, name, func(config *Config, target Context) error {
		if target.Plugin == nil {
			return nil
		}
		return c.install(config, target, *target.Plugin)
	})
}

// overrides lists the credentials that someone has added to our user. With any of them, kubectl does not run the plugin.
func (c Context) overrides() (found []client.Override) {
	for _, key := range c.otherCredentials {
		found = append(found, client.Override{
			Problem: fmt.Sprintf("kubectl uses the %s of user %q in context %q, and does not ask this helper",
				key, c.User, c.Name),
			Fix: "run: kubectl config unset " + printable.ShellWord("users."+c.User+"."+key),
		})
	}
	return found
}

// confirm asks kubectl, if it is installed, whether it sees what was written.
func (c Client) confirm(ctx context.Context, target Context) error {
	args := []string{
		"config",
		"view",
		"--minify",
		"--context=" + target.Name,
		"--output=jsonpath={.users[*].user.exec.command}",
	}
	if c.Kubeconfig != "" {
		args = append(args, "--kubeconfig="+target.Path())
	}
	seen, err := client.Ask(ctx, "kubectl", args...)
	failed, ran := errors.AsType[*subprocess.ExitError](err)
	if err == nil && !strings.Contains(seen, program) ||
		ran && strings.Contains(failed.Stderr, "cannot locate context") {
		return fault.WithFix(fault.Failed.Errorf("%s is set up, but kubectl reads another file", target.Path()),
			"set KUBECONFIG to it, or pass the file that kubectl reads with --kubeconfig")
	}
	return nil
}

// Remove implements [client.Client].
func (c Client) Remove(ctx context.Context, name string) error {
	return c.editing(ctx, name, func(config *Config, target Context) error {
		changed, err := config.Uninstall(target)
		if err == nil && changed {
			c.Say(fmt.Sprintf("Context %q has its previous user %q again.", target.Name, target.Plugin.PreviousUser))
		} else if err == nil {
			c.Say(fmt.Sprintf("Context %q was not set up.", target.Name))
		}
		return err
	})
}

func (c Client) ours() ([]Context, error) {
	config, err := Load(c.Kubeconfig)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(config.Contexts(), func(target Context) bool { return target.Plugin == nil }), nil
}

func (p *Plugin) flag(name string) string {
	if at := slices.Index(p.Args, name); at >= 0 && at+1 < len(p.Args) {
		return p.Args[at+1]
	}
	return ""
}

// List implements [client.Client].
func (c Client) List() (setups []client.Setup, err error) {
	contexts, err := c.ours()
	for _, target := range contexts {
		setups = append(setups, client.Setup{
			Client:    c.Name(),
			Target:    target.Name,
			Profile:   target.Plugin.flag("--profile"),
			Workspace: target.Plugin.flag("--bound-to"),
		})
	}
	return setups, err
}

// Check implements [client.Client].
func (c Client) Check(_ context.Context, report *client.Report) {
	contexts, err := c.ours()
	if err != nil {
		report.NoteError(client.Warning, "", err, "fix the kubeconfig")
	}
	for _, target := range contexts {
		switch {
		case len(target.otherCredentials) > 0:
			report.NoteOverrides(target.overrides())
		case target.needsRepair():
			report.Note(client.Fault, client.RepairFix, "context %q runs %s, which cannot be found",
				target.Name, target.Plugin.Command)
		case client.IsMissing(target.Plugin.Command):
			report.Note(client.Fault, "add the folder of kubectl-dbx to PATH",
				"context %q runs %s, which cannot be found", target.Name, target.Plugin.Command)
		case report.HasProfile("context "+target.Name, target.Plugin.flag("--profile")):
			report.OK("context %q gets its tokens from %s", target.Name, target.Plugin.Command)
		}
	}
}
