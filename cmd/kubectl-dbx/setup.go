package main

import (
	"context"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

type setupCommand struct {
	Context    string `placeholder:"NAME" help:"Context to set up. The default is the current one."`
	Kubeconfig string `placeholder:"FILE" help:"File to change. The default is that of KUBECONFIG, or ~/.kube/config."`
	audience
	Remove bool `help:"Give the context its previous user again."`
}

func (*setupCommand) Examples() string {
	return "kubectl dbx setup --profile dev\nkubectl dbx setup --context prod-aks --profile azure --resource aks\nkubectl dbx setup --remove"
}

func (c *setupCommand) Run(ctx context.Context, s *session.Session) error {
	_, target, err := c.find(c.Context)
	if err != nil {
		return err
	}
	if c.Remove {
		return s.Store.Editing(ctx, func() error { return c.uninstall(s, target.Name) })
	}
	if !strings.HasPrefix(strings.ToLower(target.Server), "https://") {
		return fault.Settings.Errorf("the server of context %q is %q, and kubectl sends credentials over https alone; mend the cluster's entry", target.Name, target.Server)
	}
	request, err := c.request(target.Server)
	if err != nil {
		return err
	}
	identity, binding, err := s.Bindable(ctx, request)
	if err != nil {
		return err
	}
	plugin, err := pluginFor(binding, request)
	if err != nil {
		return err
	}
	if err := s.Store.Editing(ctx, func() error { return c.install(target.Name, plugin) }); err != nil {
		return err
	}
	s.Sayf("Context %q (%s) gets the tokens of %s (see %s).", target.Name, target.Server, binding.Owner(), target.Path())
	if request.Resource == "" {
		s.Say("The cluster must trust their issuer; its administrator needs the output of: kubectl dbx auth-config")
	}
	if report, _ := identity.Report(ctx, request); report.Method == flows.MethodPAT {
		s.Warn("a personal access token is no JWT, so only a cluster with a token webhook can check it")
	}
	if target.Insecure {
		s.Warn("the cluster's certificate is not checked (insecure-skip-tls-verify), so whoever is in between can take the token")
	}
	return nil
}

func (c *setupCommand) find(context string) (*kube.Config, kube.Context, error) {
	config, err := kube.Load(c.Kubeconfig)
	if err != nil {
		return nil, kube.Context{}, err
	}
	target, err := config.Context(context)
	return config, target, err
}

func pluginFor(binding store.Binding, request flows.Request) (kube.Plugin, error) {
	command, onPath, err := cli.Self(name)
	if onPath {
		command = name // It suits a kuberc allowlist, and a kubeconfig that moves between machines.
	}
	plugin := kube.Plugin{Command: command, Args: []string{"get-token"}}
	add := func(flag, value string) {
		if value != "" {
			plugin.Args = append(plugin.Args, flag, value)
		}
	}
	add("--profile", binding.Profile)
	add("--bound-to", binding.Workspace)
	add("--account-id", binding.AccountID)
	add("--auth-type", binding.AuthType)
	add("--resource", strings.Replace(request.Resource, flows.ResourceAKS, "aks", 1))
	return plugin, err
}

// install reads the file again, as a login may have taken minutes.
func (c *setupCommand) install(context string, plugin kube.Plugin) error {
	config, target, err := c.find(context)
	if err == nil {
		_, err = config.Install(target, plugin)
	}
	return err
}

func (c *setupCommand) uninstall(s *session.Session, context string) error {
	config, target, err := c.find(context)
	if err != nil {
		return err
	}
	switch changed, err := config.Uninstall(target); {
	case err != nil:
		return err
	case changed:
		s.Sayf("Context %q has its previous user %q again.", context, target.Plugin.PreviousUser)
	default:
		s.Sayf("Context %q was not set up.", context)
	}
	return nil
}
