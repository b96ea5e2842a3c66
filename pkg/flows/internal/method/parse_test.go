package method

import (
	"net/url"
	"strings"
	"testing"
)

func FuzzParseIssuer(f *testing.F) {
	for _, seed := range []string{"https://a.cloud.databricks.com/oidc", "https://A.test:443/oidc/accounts/1/", "https://a.databricks.com@b.test/oidc", "https://a.test/oidc/accounts/../x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, named string) {
		issuer, err := ParseIssuer(named)
		if err != nil {
			return
		}
		target, err := url.Parse(issuer.tokenURL())
		if err != nil || target.Scheme != "https" || target.Host != issuer.Host.Authority() || !strings.HasPrefix(target.Path, "/oidc/") || strings.Contains(target.Path, "..") {
			t.Fatalf("%q sends the code to %s", named, issuer.tokenURL())
		}
	})
}

func FuzzParseGoogleFile(f *testing.F) {
	f.Add(`{"type":"service_account","private_key":"`, `"}`)
	f.Add(`{"type":"impersonated_service_account","source_credentials":{"refresh_token":`, `}}`)
	f.Fuzz(func(t *testing.T, before, after string) {
		const secret = "s3cr3t"
		file, err := ParseGoogleFile(before + secret + after)
		if err == nil && file.Type == "" || err != nil && strings.Contains(err.Error(), secret) {
			t.Fatalf("got the type %q and %v", file.Type, err)
		}
	})
}
