package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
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
	tool := kube.Client{Env: s.ClientEnv(), Kubeconfig: c.Kubeconfig}
	if c.Remove {
		return tool.Remove(ctx, c.Context)
	}
	target, err := tool.Find(c.Context)
	if err != nil {
		return err
	}
	request, err := c.request(target.Server)
	if err != nil {
		return err
	}
	identity, binding, err := s.Bindable(ctx, request)
	if err != nil {
		return err
	}
	tool.Resource = request.Resource
	if err := tool.Setup(ctx, target.Name, binding); err != nil {
		return err
	}
	if report, _ := identity.Report(ctx, request); authtype.Named(report.Method).SendsSecret() {
		s.Warn("a personal access token is no JWT, so only a cluster with a token webhook can check it")
	}
	return nil
}
