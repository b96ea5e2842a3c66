package method

import (
	"fmt"
	"strings"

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
	if meaning := aadstsMeaning(code); meaning != "" {
		return fmt.Errorf("Entra ID refused with AADSTS%s: %s", code, meaning) //nolint:staticcheck // A proper name.
	}
	return fmt.Errorf("Entra ID refused with AADSTS%s: %s\nsee https://login.microsoftonline.com/error?code=%[1]s", //nolint:staticcheck // A proper name.
		code, printable.Excerpt(description))
}

func aadstsMeaning(code string) string {
	switch code {
	case "7000215":
		return "the client secret is wrong\ngive the secret's value, not its ID"
	case "7000222":
		return "the client secret has expired\ncreate a new one in the app registration"
	case "700016":
		return "the application is not in this tenant\ncheck azure_client_id and azure_tenant_id"
	case "90002", "900023":
		return "there is no such tenant\ncheck azure_tenant_id and azure_environment"
	case "500011":
		return "the resource is not known in this tenant\ncheck the application ID, the tenant and the cloud"
	case "70021", "700211", "700212", "700213":
		return "no federated credential matches the ID token\ncheck its issuer, subject and audience in the app registration"
	case "700024":
		return "the ID token has expired\nget a new one, and check this machine's clock"
	case "50076", "50078", "50079":
		return "multi-factor authentication is needed"
	case "70043", "700082", "50173":
		return "the session has expired or was revoked"
	case "50020":
		return "the signed-in user is not in the workspace's tenant"
	case "53003":
		return "a Conditional Access policy blocks this sign-in\nask the tenant's administrator"
	}
	return ""
}
