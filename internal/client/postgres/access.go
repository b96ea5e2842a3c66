// Package postgres gets passwords for Lakebase, and hands them to a libpq client such as psql.
package postgres

import (
	"context"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	port, defaultDatabase = 5432, "databricks_postgres"
	renewalMargin         = 5 * time.Minute
	// assumedLifetime is for a password that comes with no expiry.
	assumedLifetime = 10 * time.Minute
)

// Access is all that opens a connection.
type Access struct {
	// Name is the database's whole name.
	Name     string    `json:"name"`
	Host     string    `json:"host"`
	Port     int       `json:"port"`
	Database string    `json:"database"`
	User     string    `json:"user"`
	Password string    `json:"password"`
	IssuedAt time.Time `json:"issued_at"`
	Expiry   time.Time `json:"expiry"`
	// OtherHosts are the pooled and read-only hosts, which take the same password.
	OtherHosts []string `json:"other_hosts,omitempty"`
}

func (a Access) lasts(minTTL time.Duration) bool {
	return a.Password != "" && time.Until(a.Expiry) > minTTL && time.Until(a.IssuedAt) < time.Minute
}

func (a Access) isFresh(request flows.Request) bool {
	return !request.ForceRefresh && a.lasts(max(request.MinTTL, min(max(renewalMargin, request.RenewWithin), a.Expiry.Sub(a.IssuedAt)/2)))
}

// Passwords gets those of one Databricks token.
type Passwords struct {
	// Client has that token.
	Client *api.Client
	Cache  flows.Cache
	// Owner begins each key of the cache. It must change with the token, and so with the identity.
	Owner string
	Warn  func(string)
}

// Get returns a cached password, or else a new one. While the service is down, one that is still valid is served.
func (p Passwords) Get(ctx context.Context, name string, request flows.Request) (Access, error) {
	key := p.Owner + "-" + record.Digest(name, p.Client.Settings.Get(resolve.WorkspaceID))
	data, _ := p.Cache.Load(ctx, key) // Whatever is wrong makes it a miss.
	held, _ := record.Decode[Access](data)
	if held.isFresh(request) && held.check() == nil {
		return held, nil
	}
	access, err := p.issue(ctx, name)
	switch {
	case fault.KindOf(err) == fault.Unreachable && !request.ForceRefresh && held.lasts(request.MinTTL) && held.check() == nil:
		p.Warn("using the password that is still valid, as it could not be renewed: " + fault.Cause(err))
		return held, nil
	case err != nil:
		return Access{}, err
	}
	if data, err = record.Encode(access); err == nil {
		err = p.Cache.Save(context.WithoutCancel(ctx), key, data)
	}
	if err != nil {
		p.Warn("the password is not cached: " + err.Error())
	}
	if !access.lasts(0) {
		return Access{}, fault.WithHint(fault.Failed.Errorf("the new password has expired already, on %s", access.Expiry.UTC().Format(time.RFC3339)),
			"check this machine's clock")
	}
	if !access.lasts(request.MinTTL) {
		return Access{}, fault.WithHint(fault.Failed.Errorf("the newest password lasts only %s, less than the %s asked for", time.Until(access.Expiry).Round(time.Second), request.MinTTL),
			"lower --min-ttl")
	}
	return access, nil
}

func (p Passwords) issue(ctx context.Context, name string) (access Access, err error) {
	if err := p.Client.NeedWorkspace(ctx); err != nil {
		return access, err
	}
	database, err := p.Client.FindDatabase(ctx, name)
	if err != nil {
		return access, err
	}
	me, err := p.Client.WhoAmI(ctx)
	if err != nil {
		return access, err
	}
	access = Access{Name: database.Name, Host: database.Host(), Port: port, Database: defaultDatabase, User: me.User, IssuedAt: time.Now()}
	access.OtherHosts = slices.DeleteFunc(database.OtherHosts(), func(host string) bool { return !isPlainHost(host) })
	if access.Password, access.Expiry, err = p.Client.DatabasePassword(ctx, database.Name); err != nil {
		return access, err
	}
	if access.Expiry.IsZero() {
		access.Expiry = access.IssuedAt.Add(assumedLifetime)
	}
	return access, access.check()
}

func (a Access) check() error {
	if !isPlainHost(a.Host) || !printable.IsWord(a.Password) {
		return fault.WithHint(fault.Failed.Errorf("%s has no host yet", printable.Line(a.Name)),
			"try again once it has started")
	}
	return nil
}

// isPlainHost keeps out what libpq would take for a list of hosts, a socket's folder or a further line.
func isPlainHost(host string) bool {
	origin, err := hosts.New("https", host)
	return err == nil && origin.Authority() == origin.Name()
}
