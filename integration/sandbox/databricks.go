package sandbox

import (
	"net/http"
	"strconv"
	"strings"
)

// The account, its hosts, and who is in it.
const (
	AccountID        = "0d26daa6-5e44-4c97-a497-ef015f91254a"
	AccountHost      = "accounts.cloud.databricks.com"
	AzureAccountHost = "accounts.azuredatabricks.net"
	// UnifiedHost serves the account, and Main or Other by a header.
	UnifiedHost = "sandbox.databricks.com"
	Region      = "us-west-2"

	// Admin administers the account and every workspace. Member is a plain user of each.
	Admin  = "admin@example.com"
	Member = "member@example.com"
	// ClientID and ClientSecret are a service principal's, which is in every workspace. The secret
	// has characters that a config file or a Basic header could spoil.
	ClientID     = "6f1c2a9e-3b7d-4c58-9a10-2e8f4d6b7c01"
	ClientSecret = "dose4f9a#c1;d2+e3/b7a6=5d4c3b2a1908"
	// SecondClientID is a principal that only AddSecondPrincipal makes. Every SDK can read its secret from a file.
	SecondClientID     = "6f1c2a9e-3b7d-4c58-9a10-2e8f4d6b7c02"
	SecondClientSecret = "dose0123456789abcdef0123456789abcdef"
	// CustomApp is a custom OAuth app with the usual redirect addresses.
	CustomApp = "9d7e5c3a-1b2f-4a68-8c90-7e6d5c4b3a02"
)

// identity is a user or a service principal. Its name is a user name or an application ID.
type identity struct {
	id           int64
	name         string
	displayName  string
	isService    bool
	accountAdmin bool
	unentitled   bool
	entitlements []string
	secrets      []*oauthSecret
}

// Workspace is one workspace and its state.
type Workspace struct {
	Host, ID string
	// Cloud and ResourceID are set on Azure alone.
	Cloud      *Cloud
	ResourceID string

	plain   bool
	cloud   string
	sandbox *Sandbox
	members map[*identity]bool
	groups  []*group
	// grants are the permissions on tokens.
	grants     []grant
	pats       []*PAT
	conf       map[string]string
	notPremium bool
	// hadToken says that token permissions exist, which they do from the first token on.
	hadToken bool
}

// URL is the workspace's address.
func (w *Workspace) URL() string {
	if w.plain {
		return "http://" + w.Host
	}
	return "https://" + w.Host
}

// Issuer is that of the workspace's tokens.
func (w *Workspace) Issuer() string { return w.URL() + "/oidc" }

// Registry is the host of the workspace's Artifact Registry.
func (w *Workspace) Registry() string { return w.ID + ".container." + Region + ".cloud.databricks.com" }

func (s *Sandbox) addDatabricks() {
	s.addIdentity(Admin, false).accountAdmin = true
	s.addIdentity(Member, false)
	robot := s.addIdentity(ClientID, true)
	robot.displayName = "deploy"
	robot.secrets = []*oauthSecret{{id: "seeded", value: ClientSecret}}

	s.Main = s.addWorkspace(&Workspace{Host: "dbc-a1b2c3d4-e5f6.cloud.databricks.com", ID: "1234567890123456"}, true)
	s.Other = s.addWorkspace(&Workspace{Host: "dbc-0f0f0f0f-9999.cloud.databricks.com", ID: "6543210987654321"}, true)
	s.Legacy = s.addWorkspace(&Workspace{Host: "legacy.cloud.databricks.com", ID: "1111222233334444"}, false)
	s.addWorkspace(&Workspace{Host: InspectedHost, ID: "5555666677778888"}, true)
	s.addAccountConsole(AccountHost, "account")
	s.addAccountConsole(AzureAccountHost, "account")
	s.addAccountConsole(UnifiedHost, "unified")
	s.addFrontDoor()
	s.seedPolicies()
	for _, host := range []string{ExpiredHost, MisnamedHost, UntrustedHost, GarbledHost} {
		s.hosts[host] = http.NotFoundHandler()
	}
}

// AddSecondPrincipal puts SecondClientID in Main and Other.
func (s *Sandbox) AddSecondPrincipal() {
	s.mu.Lock()
	defer s.mu.Unlock()
	second := s.addIdentity(SecondClientID, true)
	second.secrets = []*oauthSecret{{id: "second", value: SecondClientSecret}}
	s.Main.admit(second)
	s.Other.admit(second)
}

func (s *Sandbox) addIdentity(name string, isService bool) *identity {
	added := &identity{id: s.nextID(), name: name, displayName: name, isService: isService}
	s.identities = append(s.identities, added)
	return added
}

func (s *Sandbox) named(name string) *identity {
	for _, one := range s.identities {
		if one.name == name {
			return one
		}
	}
	return nil
}

func (s *Sandbox) numbered(id string) *identity {
	for _, one := range s.identities {
		if strconv.FormatInt(one.id, 10) == id {
			return one
		}
	}
	return nil
}

func (s *Sandbox) addWorkspace(w *Workspace, discoverable bool) *Workspace {
	w.sandbox, w.members, w.conf = s, map[*identity]bool{}, map[string]string{}
	w.groups = []*group{{id: s.nextID(), name: "admins", members: []*identity{s.named(Admin)}}, {id: s.nextID(), name: "users"}}
	w.grants = []grant{{Group: "admins", Level: canManage}, {Group: "users", Level: canUse}}
	for _, name := range []string{Admin, Member, ClientID} {
		w.admit(s.named(name))
	}
	mux := http.NewServeMux()
	if discoverable {
		mux.HandleFunc("GET /.well-known/databricks-config", func(out http.ResponseWriter, _ *http.Request) {
			reply(out, object{
				"oidc_endpoint": w.Issuer(), "account_id": AccountID, "workspace_id": w.ID, "host_type": "workspace", "cloud": w.cloud,
				"token_federation_default_oidc_audiences": []string{AccountID},
			})
		})
	}
	if w.Cloud != nil {
		mux.Handle("GET /aad/auth", http.RedirectHandler("https://"+w.Cloud.Login+"/"+Tenant+"/oauth2/authorize?response_type=code", http.StatusFound))
	}
	s.serveOAuth(mux, authority{host: w.Host, prefix: "/oidc", workspace: w, discoverable: discoverable})
	api := w.api()
	for _, path := range []string{"/api/", WarehousePath, ChatPath, SparkPath} {
		mux.Handle(path, api)
	}
	s.hosts[w.Host] = s.frontDoor(mux)
	return w
}

func (s *Sandbox) addAccountConsole(host, kind string) {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/databricks-config", func(w http.ResponseWriter, _ *http.Request) {
		// A unified host need not say that it is one.
		reply(w, object{"oidc_endpoint": "https://" + host + "/oidc/accounts/{account_id}", "host_type": strings.TrimPrefix(kind, "unified")})
	})
	s.serveOAuth(mux, authority{host: host, prefix: "/oidc/accounts/" + AccountID, discoverable: true})
	mux.Handle("/api/2.0/accounts/"+AccountID+"/", s.accountAPI(host))
	mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) {
		if workspace := s.workspace(r.Header.Get("X-Databricks-Workspace-Id")); workspace != nil && kind == "unified" {
			workspace.api().ServeHTTP(w, r)
			return
		}
		if kind == "unified" {
			replyInText(w, http.StatusBadRequest, "Unable to load OAuth Config")
			return
		}
		apiError(w, http.StatusNotFound, "ENDPOINT_NOT_FOUND", "No API found for '"+r.Method+" "+r.URL.Path+"'")
	})
	s.hosts[host] = s.frontDoor(mux)
}

func (s *Sandbox) workspace(id string) *Workspace {
	for _, w := range append([]*Workspace{s.Main, s.Other, s.Legacy}, s.Azure...) {
		if w.ID == id {
			return w
		}
	}
	return nil
}
