package method

import (
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// explainAADSTS returns an error with the Entra code in message and its meaning, or nil if there is none.
func explainAADSTS(message string) error {
	_, rest, found := strings.Cut(message, "AADSTS")
	description := strings.TrimLeft(rest, "0123456789")
	code := rest[:len(rest)-len(description)]
	if !found || code == "" {
		return nil
	}
	description, _, _ = strings.Cut(strings.TrimLeft(description, ": "), "Trace ID")
	meaning, fix := aadstsMeaning(code)
	if meaning == "" {
		meaning = printable.Excerpt(description)
		fix = "see https://login.microsoftonline.com/error?code=" + code
	}
	return fault.WithFix(fmt.Errorf("Entra ID refused with AADSTS%s: %s", code, meaning), "%s", fix) //nolint:staticcheck // A proper name.
}

func aadstsMeaning(code string) (meaning, fix string) {
	switch code {
	case "7000215":
		return "the client secret is wrong", "give the secret's value, not its ID"
	case "7000222":
		return "the client secret has expired", "create a new one in the app registration"
	case "700016":
		return "the application is not in this tenant", "check azure_client_id and azure_tenant_id"
	case "90002", "900023":
		return "there is no such tenant", "check azure_tenant_id and azure_environment"
	case "500011":
		return "the resource is not known in this tenant", "check the application ID, the tenant and the cloud"
	case "70021", "700211", "700212", "700213":
		return "no federated credential matches the ID token", "check its issuer, subject and audience in the app registration"
	case "700024":
		return "the ID token has expired", "get a new one, and check this machine's clock"
	case "50076", "50078", "50079":
		return "multi-factor authentication is needed", ""
	case "70043", "700082", "50173":
		return "the session has expired or was revoked", ""
	case "50020":
		return "the signed-in user is not in the workspace's tenant", ""
	case "53003":
		return "a Conditional Access policy blocks this sign-in", "ask the tenant's administrator"
	}
	return "", ""
}
