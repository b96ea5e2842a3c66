// Package setupkubectl is the command that sets up a context, which two programs offer.
package setupkubectl

import (
	"cmp"
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Command is the command that sets up a context.
type Command struct {
	Name       string `arg:"" optional:"" name:"context" help:"Context to set up. The default is the current one."`
	Context    string `placeholder:"NAME" help:"The same as the argument."`
	Kubeconfig string `placeholder:"FILE" help:"File to change. The default is that of KUBECONFIG, or ~/.kube/config."`
	Audience
	Remove bool `help:"Give the context its previous user again."`
}

// Examples implements [cli.Exemplified].
func (*Command) Examples() string {
	return "kubectl dbx setup --profile dev\nkubectl dbx setup --context prod-aks --profile azure --resource aks\nkubectl dbx setup --remove"
}

// Run implements [cli.Runner].
func (c *Command) Run(ctx context.Context, s *session.Session) error {
	if c.Name != "" && c.Context != "" && c.Name != c.Context {
		return fault.WithHint(fault.Settings.Errorf("the argument and --context name different contexts"), "give one")
	}
	c.Context = cmp.Or(c.Name, c.Context)
	tool := kube.Client{Env: s.ClientEnv(), Kubeconfig: c.Kubeconfig}
	if c.Remove {
		return tool.Remove(ctx, c.Context)
	}
	target, err := tool.Find(c.Context)
	if err != nil {
		return err
	}
	request, err := c.Request(target.Server)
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
		step := "run: dbx-credential pat replace " + printable.ShellWord(identity.Settings.Profile)
		if token := identity.Settings.Lookup(resolve.Token); token.Layer == resolve.FromEnvironment {
			step = "unset " + token.Source + ", and run: dbx-credential login"
		}
		s.Warn("a personal access token is not a JWT, so only a cluster with a token webhook can check it\n" +
			"any other cluster needs a browser login; " + step)
	}
	return nil
}
