package sandbox

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"slices"
	"strings"
	"time"
)

// The Lakebase databases of every workspace.
const (
	Instance       = "orders"
	ShopEndpoint   = "projects/shop/branches/production/endpoints/primary"
	blogProduction = "projects/blog/branches/production/endpoints/primary"
	blogDev        = "projects/blog/branches/dev/endpoints/primary"
)

// Postgres is the server behind them.
type Postgres struct {
	Host     string
	Lifetime time.Duration
	// SetPassword makes a password the one that works for a user.
	SetPassword func(user, password string)
}

// UsePostgres puts a real server behind the databases.
func (s *Sandbox) UsePostgres(server Postgres) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.postgres = server
}

// ServerCertificate returns a certificate of the sandbox's CA for a host, and its key, as PEM.
func (s *Sandbox) ServerCertificate(host string) (certificate, key []byte, err error) {
	leaf, err := s.keys.certificate(&tls.ClientHelloInfo{ServerName: host})
	if err != nil {
		return nil, nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(leaf.PrivateKey)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: leaf.Certificate[0]}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

func (s *Sandbox) serveLakebase(handle func(pattern, scope string, serve endpoint)) {
	host := func() string { return cmp.Or(s.postgres.Host, "postgres.sandbox.test") }
	endpoints := []string{ShopEndpoint, blogProduction, blogDev}
	handle("GET /api/2.0/database/instances", "postgres", func(w http.ResponseWriter, _ call) {
		replyList(w, "database_instances", []object{{"name": Instance, "read_write_dns": host(), "state": "AVAILABLE"}})
	})
	handle("GET /api/2.0/postgres/{name...}", "postgres", func(w http.ResponseWriter, c call) {
		name := c.PathValue("name")
		if slices.Contains(endpoints, name) {
			reply(w, object{"name": name, "status": object{"hosts": object{"host": host()}}})
			return
		}
		var children []object
		for _, endpoint := range endpoints {
			rest, below := strings.CutPrefix(endpoint, name+"/")
			child, _, _ := strings.Cut(rest, "/")
			if below && !slices.ContainsFunc(children, func(o object) bool { return o["name"] == name+"/"+child }) {
				children = append(children, object{"name": name + "/" + child})
			}
		}
		if children == nil || strings.Count(name, "/")%2 != 0 {
			notFound(w, name)
			return
		}
		replyList(w, name[strings.LastIndexByte(name, '/')+1:], children)
	})
	handle("POST /api/2.0/postgres/credentials", "postgres", func(w http.ResponseWriter, c call) {
		if body, ok := readBody[struct{ Endpoint string }](w, c.Request); ok {
			s.issuePassword(w, c, slices.Contains(endpoints, body.Endpoint), "expire_time")
		}
	})
	handle("POST /api/2.0/database/credentials", "postgres", func(w http.ResponseWriter, c call) {
		if body, ok := readBody[struct {
			Names     []string `json:"instance_names"`
			RequestID string   `json:"request_id"`
		}](w, c.Request); ok {
			s.issuePassword(w, c, slices.Equal(body.Names, []string{Instance}) && len(body.RequestID) == 36, "expiration_time")
		}
	})
}

func (s *Sandbox) issuePassword(w http.ResponseWriter, c call, exists bool, expiryField string) {
	if !exists {
		notFound(w, "The database")
		return
	}
	password := `p:a\s:s\` + rand.Text() // These two signs mean something in a password file.
	if s.postgres.SetPassword != nil {
		s.postgres.SetPassword(c.caller.name, password)
	}
	reply(w, object{"token": password, expiryField: time.Now().Add(cmp.Or(s.postgres.Lifetime, time.Hour)).UTC().Format(time.RFC3339Nano)})
}
