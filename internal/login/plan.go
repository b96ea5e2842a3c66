package login

import (
	"cmp"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Plan says which profile gets which kind of login. An empty field keeps what the profile has.
type Plan struct {
	Profile                      string
	Host, AccountID, WorkspaceID string
	// ResourceID is an Azure resource ID, which may stand in for the host.
	ResourceID string
	Method     string
	// ClientID is a service principal's, an Entra application's or a custom OAuth app's, by Method.
	ClientID, TenantID string
	Scopes, Resources  string
	// GroupID is the role.
	GroupID string
	// Browser is the command to remember for the profile, or [DefaultBrowser].
	Browser string

	isImport bool
}

// DefaultBrowser makes a profile forget its browser.
const DefaultBrowser = "default"

func (p Plan) chosenBrowser(remembered string) string {
	if p.Browser == DefaultBrowser {
		return ""
	}
	return cmp.Or(p.Browser, remembered)
}

func (p Plan) method() authtype.Type { return authtype.Named(p.Method) }

// Role returns GroupID, or else the group that a pasted Host carries.
func (p Plan) Role() string {
	pasted, _ := resolve.Settings{}.With(resolve.Host, p.Host) // A bad host is reported where it is applied.
	return cmp.Or(p.GroupID, pasted.Get(resolve.GroupID))
}

func (p Plan) applyTo(settings resolve.Settings) (resolve.Settings, error) {
	var err error
	set := func(key resolve.Key, value string) {
		if err == nil {
			settings, err = settings.With(key, value)
		}
	}
	ownHost := settings.Get(resolve.Host)
	if p.method().UsesBrowser() && settings.Get(resolve.AuthType) != p.Method {
		set(resolve.ClientID, "") // A principal's ID would now be taken for a custom OAuth app's.
	}
	for _, given := range []resolve.Setting{
		{Key: resolve.GroupID, Value: p.Role()},
		{Key: resolve.AccountID, Value: p.AccountID}, {Key: resolve.WorkspaceID, Value: p.WorkspaceID},
		{Key: resolve.Host, Value: p.Host}, {Key: resolve.AzureResourceID, Value: p.ResourceID},
		{Key: resolve.AuthType, Value: p.Method}, {Key: clientKey(p.method()), Value: p.ClientID},
		{Key: resolve.AzureTenantID, Value: p.TenantID}, {Key: resolve.Scopes, Value: p.Scopes},
		{Key: resolve.Resources, Value: p.Resources},
	} {
		if given.Key != "" && given.Value != "" {
			set(given.Key, given.Value)
		}
	}
	if key := secretKey(p.method()); key != "" {
		set(key, "") // Left in the file, it would win over the login.
	}
	if err == nil && ownHost != "" && ownHost != settings.Get(resolve.Host) {
		err = fault.WithFix(fault.Settings.Errorf("profile %q is for %s, not %s",
			settings.Profile, ownHost, settings.Get(resolve.Host)),
			"choose another name, or edit its host first")
	}
	return settings, err
}
