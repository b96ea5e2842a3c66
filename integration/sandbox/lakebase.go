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
	blogReplica    = "projects/blog/branches/production/endpoints/replica"
	// upgraded is Instance, which answers on both APIs as every provisioned one does.
	upgraded = "projects/" + Instance + "/branches/production/endpoints/primary"
	// PooledHost and ReadOnlyHost are further hosts of each endpoint.
	PooledHost   = "pooler.postgres.sandbox.test"
	ReadOnlyHost = "read-only.postgres.sandbox.test"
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
	endpoints := []string{ShopEndpoint, blogDev, blogReplica, blogProduction, upgraded}
	status := func(name string) object {
		switch strings.Count(name, "/") {
		case 1:
			return object{"default_branch": name + "/branches/production"}
		case 3:
			return object{"default": strings.HasSuffix(name, "/production")}
		}
		if name == blogReplica {
			return object{"endpoint_type": "ENDPOINT_TYPE_READ_ONLY", "hosts": object{"host": ReadOnlyHost, "read_only_host": ReadOnlyHost}}
		}
		return object{"endpoint_type": "ENDPOINT_TYPE_READ_WRITE", "hosts": object{"host": host(), "read_write_pooled_host": PooledHost, "read_only_host": ReadOnlyHost}}
	}
	handle("GET /api/2.0/database/instances", "postgres", func(w http.ResponseWriter, _ call) {
		replyList(w, "database_instances", []object{{"name": Instance, "read_write_dns": host(), "state": "AVAILABLE"}})
	})
	handle("GET /api/2.0/database/instances/{name}", "postgres", func(w http.ResponseWriter, c call) {
		if c.PathValue("name") != Instance {
			notFound(w, "The instance")
			return
		}
		reply(w, object{"name": Instance, "read_write_dns": host(), "state": "AVAILABLE"})
	})
	handle("GET /api/2.0/postgres/{name...}", "postgres", func(w http.ResponseWriter, c call) {
		name := c.PathValue("name")
		if slices.Contains(endpoints, name) {
			reply(w, object{"name": name, "status": status(name)})
			return
		}
		var children []object
		for _, endpoint := range endpoints {
			rest, below := strings.CutPrefix(endpoint, name+"/")
			child, _, _ := strings.Cut(rest, "/")
			if below && !slices.ContainsFunc(children, func(o object) bool { return o["name"] == name+"/"+child }) {
				children = append(children, object{"name": name + "/" + child, "status": status(name + "/" + child)})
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
