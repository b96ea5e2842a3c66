package method

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

const discoveryHostVariable = "DATABRICKS_DISCOVERY_HOST"

// Issuer is the OAuth server that a person picked in the browser.
type Issuer struct {
	Host hosts.Origin
	// AccountID is "" for a workspace's.
	AccountID string
}

// Discover logs a person in at Databricks' front door, which lets them pick a workspace or an account.
func (e *Env) Discover(ctx context.Context, visit Visit, account bool, confirm func(ctx context.Context, host string) error) (got Issued, issuer Issuer, err error) {
	door, _, err := hosts.Parse(cmp.Or(e.Getenv(discoveryHostVariable), "login.databricks.com"))
	if err != nil {
		return Issued{}, Issuer{}, fault.Settings.Errorf("%s: %w", discoveryHostVariable, err)
	}
	if err := e.checkBrowserLogin(); err != nil {
		return Issued{}, Issuer{}, err
	}
	throughDoor := func(ctx context.Context, destination string, submit func(string) error) error {
		query := url.Values{"destination_url": {destination}}
		if account {
			query.Set("target", "ACCOUNT")
		}
		return visit(ctx, door.String()+"/?"+query.Encode(), submit)
	}
	got, err = e.authorize(ctx, throughDoor, "/oidc/v1/authorize", func(named string) (_ hosts.Origin, _ string, err error) {
		if issuer, err = ParseIssuer(named); err != nil {
			return issuer.Host, "", err
		}
		switch err = e.checkRoleAt(issuer.tokenURL()); {
		case err != nil || issuer.Host.IsDatabricks():
		case confirm == nil:
			err = fault.Settings.Errorf("the login ended at %s, which is in none of Databricks' domains, so it was not sent the code", issuer.Host)
			err = fault.WithFix(err, "if that is your workspace, run: dbx-credential login --host %s", issuer.Host)
		default:
			err = confirm(ctx, issuer.Host.String())
		}
		return issuer.Host, issuer.tokenURL(), err
	})
	return got, issuer, err
}

// ParseIssuer takes the two forms that Databricks has, and so no path that could lead the code elsewhere.
func ParseIssuer(named string) (Issuer, error) {
	host, address, err := hosts.Parse(named)
	if err == nil && strings.HasPrefix(named, "https://") && address.User == nil && address.RawQuery+address.Fragment == "" {
		path := strings.TrimSuffix(address.EscapedPath(), "/")
		if account, isAccount := strings.CutPrefix(path, accountIssuer); isAccount && hosts.IsIdentifier(account) {
			return Issuer{host, account}, nil
		} else if path == "/oidc" {
			return Issuer{Host: host}, nil
		}
	}
	return Issuer{}, fault.WithFix(fault.Failed.Errorf("the browser came back with no workspace's issuer (%q)", printable.Excerpt(named)),
		"run: dbx-credential login --host URL")
}

func (i Issuer) tokenURL() string {
	if i.AccountID != "" {
		return i.Host.String() + accountIssuer + i.AccountID + "/v1/token"
	}
	return i.Host.String() + "/oidc/v1/token"
}
