package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/app/setupkubectl"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

type authConfigCommand struct {
	setupkubectl.Audience
	Prefix     string `default:"databricks:" help:"Put this before each user's name, to keep it apart from the cluster's own."`
	APIVersion string `default:"v1" enum:"v1,v1beta1" help:"v1 for Kubernetes 1.34 and later, v1beta1 for 1.30 to 1.33."`
}

func (*authConfigCommand) Examples() string {
	return "# The API server takes this file with --authentication-config\nkubectl dbx auth-config --profile dev >databricks-auth.yaml"
}

// authenticationConfiguration takes its values in Go's ASCII quoting, which YAML reads alike.
const authenticationConfiguration = `apiVersion: apiserver.config.k8s.io/%s
kind: AuthenticationConfiguration
jwt:
- issuer:
    url: %+q
    audiences:
%s    audienceMatchPolicy: MatchAny
  claimMappings:
    username:
      claim: sub
      prefix: %+q
`

func (c *authConfigCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := c.Request("")
	if err != nil {
		return err
	}
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	token, err := identity.Token(ctx, request)
	if err != nil {
		return err
	}
	parsed, isJWT := web.ParseClaims(token.AccessToken)
	if !isJWT || !strings.HasPrefix(parsed.Issuer, "https://") || len(parsed.Audience) == 0 || parsed.Subject == "" {
		return fault.WithFix(fault.Settings.Errorf("the %s token is not a JWT with an https issuer, an audience and a subject, so a cluster cannot check it", token.Method),
			"use a profile that logs in through the browser or as a service principal")
	}
	var audiences strings.Builder
	for _, one := range parsed.Audience {
		fmt.Fprintf(&audiences, "    - %+q\n", one)
	}
	if _, err := fmt.Fprintf(s.Out, authenticationConfiguration, c.APIVersion, parsed.Issuer, audiences.String(), c.Prefix); err != nil {
		return err
	}
	s.Say("Start the API server with --authentication-config, then grant a role, for example:")
	s.Say("  kubectl create rolebinding NAME --clusterrole view --user " + printable.Line(printable.ShellWord(c.Prefix+parsed.Subject)))
	return nil
}
