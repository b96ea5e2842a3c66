package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const autoscaling, provisioned = "/api/2.0/postgres/", "/api/2.0/database/"

// Database is a provisioned Lakebase instance, or an endpoint of an autoscaling project.
type Database struct {
	// Name is an instance's, or projects/P/branches/B/endpoints/E.
	Name   string `json:"name"`
	DNS    string `json:"read_write_dns"`
	Status struct {
		Hosts struct{ Host string }
	}
}

// Host is "" while the database is being made.
func (d Database) Host() string { return cmp.Or(d.DNS, d.Status.Hosts.Host) }

// ParseDatabaseName returns the project, branch and endpoint that a name gives, as far as it does.
// The name is P, P/B or P/B/E, or the same with the words of a whole name in between.
func ParseDatabaseName(name string) (parts []string, isSpelledOut bool, err error) {
	words := strings.Split(strings.Trim(name, "/"), "/")
	parts, isSpelledOut = words, words[0] == "projects" && len(words)%2 == 0 && len(words) <= 6
	if isSpelledOut {
		parts = nil
		for i, collection := range []string{"projects", "branches", "endpoints"}[:len(words)/2] {
			if parts = append(parts, words[2*i+1]); words[2*i] != collection {
				parts[i] = ""
			}
		}
	}
	if len(parts) > 3 || slices.ContainsFunc(parts, func(part string) bool { return !hosts.IsIdentifier(part) }) {
		return nil, false, fault.Settings.Errorf("%q is no database's name; give an instance, or PROJECT[/BRANCH[/ENDPOINT]]", name)
	}
	return parts, isSpelledOut, nil
}

// FindDatabase returns the one database that a name can mean.
func (c *Client) FindDatabase(ctx context.Context, name string) (Database, error) {
	parts, isSpelledOut, err := ParseDatabaseName(name)
	if err != nil {
		return Database{}, err
	}
	var known []Database
	if len(parts) == 3 {
		// This needs no right to list.
		if found, err := get[Database](ctx, c, fmt.Sprintf(autoscaling+"projects/%s/branches/%s/endpoints/%s", parts[0], parts[1], parts[2])); !IsNotFound(err) {
			return found, err
		}
	}
	if known, err = c.databases(ctx, parts[0]); err != nil {
		return Database{}, err
	}
	matches := slices.DeleteFunc(slices.Clone(known), func(d Database) bool {
		own, isEndpoint, _ := ParseDatabaseName(d.Name)
		return len(own) < len(parts) || !slices.Equal(own[:len(parts)], parts) || isEndpoint && len(own) < 3 || isSpelledOut && !isEndpoint
	})
	switch {
	case len(matches) == 1 && matches[0].Host() == "":
		return get[Database](ctx, c, matches[0].path())
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return Database{}, fault.Settings.Errorf("%q could be any of these; give the whole name:\n%s", name, listDatabases(matches))
	case len(known) == 0:
		return Database{}, fault.Settings.Errorf("there is no Lakebase database that this identity can see at %s; check the profile", c.Host())
	}
	return Database{}, fault.Settings.Errorf("there is no database %q; there are:\n%s", name, listDatabases(known))
}

func (d Database) path() string {
	if strings.Contains(d.Name, "/") {
		return autoscaling + d.Name
	}
	return provisioned + "instances/" + d.Name
}

func listDatabases(all []Database) string {
	names := make([]string, len(all))
	for i, d := range all {
		names[i] = printable.Line(d.Name)
	}
	return cfgfile.ListNames(names)
}

// databases lists the instances, the endpoints of one project, and the names of the other projects.
func (c *Client) databases(ctx context.Context, project string) ([]Database, error) {
	list := func(path, key string) ([]Database, error) {
		found, err := all[Database](ctx, c, path, url.Values{}, key)
		if cause := web.CauseOf(err); cause == web.NotFound || cause == web.NoRoute {
			return nil, nil // A workspace may have only one of the two kinds.
		}
		return slices.DeleteFunc(found, func(d Database) bool {
			_, _, err := ParseDatabaseName(d.Name)
			return err != nil
		}), err
	}
	known, err := list(provisioned+"instances", "database_instances")
	projects, projectsErr := list(autoscaling+"projects", "projects")
	if err = cmp.Or(err, projectsErr); err != nil {
		return nil, err
	}
	for _, one := range projects {
		if one.Name != "projects/"+project {
			known = append(known, one)
			continue
		}
		branches, err := list(one.path()+"/branches", "branches")
		for _, branch := range branches {
			endpoints, listErr := list(branch.path()+"/endpoints", "endpoints")
			known, err = append(known, endpoints...), cmp.Or(err, listErr)
		}
		if err != nil {
			return nil, err
		}
	}
	return known, nil
}

// DatabasePassword makes a password of the caller for a database's whole name. Its expiry may be zero.
func (c *Client) DatabasePassword(ctx context.Context, name string) (password string, expiry time.Time, err error) {
	path, request := autoscaling+"credentials", struct {
		Endpoint  string   `json:"endpoint,omitempty"`
		Instances []string `json:"instance_names,omitempty"`
		RequestID string   `json:"request_id,omitempty"`
	}{Endpoint: name}
	if !strings.Contains(name, "/") {
		path, request.Endpoint, request.Instances, request.RequestID = provisioned+"credentials", "", []string{name}, newUUID()
	}
	body, _ := json.Marshal(request) // Strings always encode.
	reply, err := c.fetch(ctx, Call{Method: http.MethodPost, Path: path, Body: body})
	if err != nil {
		return "", expiry, err
	}
	got, err := web.Decode[struct {
		Token      string    `json:"token"`
		Expire     Timestamp `json:"expire_time"`
		Expiration Timestamp `json:"expiration_time"`
	}](reply)
	if err == nil && (got.Token == "" || !printable.IsWord(got.Token)) {
		err = fault.Unreachable.Errorf("the reply holds no usable password; check the host and any proxy")
	}
	return got.Token, web.OnOurClock(time.Time(cmp.Or(got.Expire, got.Expiration)), reply.Header), err
}

func newUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // It cannot fail.
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
