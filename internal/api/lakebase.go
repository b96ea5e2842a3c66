package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path"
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

// Database is a provisioned Lakebase instance, or an autoscaling project, branch or endpoint.
type Database struct {
	// Name is an instance's, or projects/P/branches/B/endpoints/E as far as that goes.
	Name        string `json:"name"`
	DNS         string `json:"read_write_dns"`
	ReadOnlyDNS string `json:"read_only_dns"`
	Status      struct {
		DefaultBranch string `json:"default_branch"`
		IsDefault     bool   `json:"default"`
		EndpointType  string `json:"endpoint_type"`
		Hosts         struct {
			Host           string `json:"host"`
			Pooled         string `json:"read_write_pooled_host"`
			ReadOnly       string `json:"read_only_host"`
			ReadOnlyPooled string `json:"read_only_pooled_host"`
		}
	}
}

// OtherHosts lists the pooled and read-only hosts.
func (d Database) OtherHosts() []string {
	hosts := d.Status.Hosts
	return slices.DeleteFunc([]string{
		hosts.Pooled,
		hosts.ReadOnly,
		hosts.ReadOnlyPooled,
		d.ReadOnlyDNS,
	}, func(host string) bool {
		return host == "" || host == d.Host()
	})
}

// FindDatabase returns the database that a name means. A project means its default branch, and a
// branch its read-write endpoint.
func (c *Client) FindDatabase(ctx context.Context, name string) (Database, error) {
	parts, isSpelledOut, err := ParseDatabaseName(name)
	if err != nil {
		return Database{}, err
	}
	if len(parts) == 3 {
		// This needs no right to list.
		if found, err := get[Database](ctx, c, fmt.Sprintf(autoscaling+"projects/%s/branches/%s/endpoints/%s",
			parts[0], parts[1], parts[2])); !IsNotFound(err) {
			return found, err
		}
	}
	// An instance that has been upgraded is listed as a project too, which knows more of its hosts.
	projects, projectsErr := c.listDatabases(ctx, autoscaling+"projects", "projects")
	at := slices.IndexFunc(projects, func(d Database) bool { return d.Name == "projects/"+parts[0] })
	if at >= 0 {
		found, err := c.findEndpoint(ctx, projects[at], parts[1:])
		if err == nil || len(parts) > 1 || isSpelledOut {
			return found, err
		}
		projectsErr = err
	}
	instances, instancesErr := c.listDatabases(ctx, provisioned+"instances", "database_instances")
	if at := slices.IndexFunc(instances, func(d Database) bool { return d.Name == parts[0] }); at >= 0 &&
		len(parts) == 1 && !isSpelledOut {
		return c.withHost(ctx, instances[at])
	}
	// Without the right to list instances, one may still be fetched.
	if len(parts) == 1 && !isSpelledOut && (instancesErr != nil || len(instances) == 0) && ctx.Err() == nil {
		found, err := get[Database](ctx, c, provisioned+"instances/"+parts[0])
		if err == nil {
			return found, nil
		}
		isUnknown := IsNotFound(err) || web.CauseOf(err) == web.NoRoute
		if !isUnknown && projectsErr == nil {
			return Database{}, err
		}
	}
	known := slices.Concat(instances, projects)
	switch {
	case projectsErr != nil && (at >= 0 || instancesErr != nil || fault.KindOf(projectsErr) != fault.Failed):
		return Database{}, projectsErr
	case instancesErr != nil && (len(parts) == 1 && !isSpelledOut || fault.KindOf(instancesErr) != fault.Failed):
		return Database{}, instancesErr
	case len(known) > 0:
		return Database{}, fault.WithFix(fault.Settings.Errorf("there is no database %q; there are:", name),
			"%s", namesOf(known))
	}
	return Database{}, cmp.Or(projectsErr, instancesErr,
		fault.WithHint(fault.Settings.Errorf("there is no Lakebase database that this identity can see at %s",
			c.Host()),
			"check the profile"))
}

// findEndpoint goes down from a project. names has the branch and the endpoint, as far as they were given.
func (c *Client) findEndpoint(ctx context.Context, project Database, names []string) (Database, error) {
	found := project
	for depth, collection := range []string{"branches", "endpoints"} {
		children, err := c.listDatabases(ctx, found.path()+"/"+collection, collection)
		if err != nil {
			return Database{}, err
		}
		parent, isNamed := found, depth < len(names)
		matches := slices.DeleteFunc(slices.Clone(children), func(child Database) bool {
			if isNamed {
				return path.Base(child.Name) != names[depth]
			}
			return len(children) > 1 && !child.isDefaultOf(parent)
		})
		switch {
		case len(matches) == 1:
			found = matches[0]
		case len(children) == 0:
			return Database{}, fault.WithHint(fault.Settings.Errorf("%s has no %s yet", parent.Name, collection),
				"create one in the workspace")
		case isNamed:
			return Database{}, fault.WithFix(fault.Settings.Errorf("there is no database %q in %s; there are:",
				names[depth], parent.Name),
				"%s", namesOf(children))
		default:
			return Database{}, fault.WithFix(fault.Settings.Errorf(
				"%s has no default, so it could be any of these; give the whole name:", parent.Name),
				"%s", namesOf(children))
		}
	}
	return c.withHost(ctx, found)
}

func (d Database) isDefaultOf(parent Database) bool {
	if named := parent.Status.DefaultBranch; named != "" {
		return path.Base(named) == path.Base(d.Name)
	}
	return d.Status.IsDefault || d.Status.EndpointType == "ENDPOINT_TYPE_READ_WRITE"
}

// withHost asks for the details that a list may leave out.
func (c *Client) withHost(ctx context.Context, listed Database) (Database, error) {
	if listed.Host() != "" {
		return listed, nil
	}
	return get[Database](ctx, c, listed.path())
}

func (c *Client) listDatabases(ctx context.Context, path, key string) ([]Database, error) {
	found, err := all[Database](ctx, c, path, url.Values{}, key)
	if cause := web.CauseOf(err); cause == web.NotFound || cause == web.NoRoute {
		return nil, nil // A workspace may have only one of the two kinds.
	}
	return slices.DeleteFunc(found, func(d Database) bool {
		_, _, err := ParseDatabaseName(d.Name)
		return err != nil
	}), err
}

// Host is "" while the database is being made.
func (d Database) Host() string { return cmp.Or(d.DNS, d.Status.Hosts.Host) }

// ParseDatabaseName returns the project, branch and endpoint that a name gives, as far as it does.
// The name is P, P/B or P/B/E, or the same with the words of a whole name in between.
func ParseDatabaseName(name string) (parts []string, isSpelledOut bool, err error) {
	words := strings.Split(strings.Trim(name, "/"), "/")
	parts = words
	isSpelledOut = words[0] == "projects" && len(words)%2 == 0 && len(words) <= 6
	if isSpelledOut {
		parts = nil
		for i, collection := range []string{"projects", "branches", "endpoints"}[:len(words)/2] {
			if parts = append(parts, words[2*i+1]); words[2*i] != collection {
				parts[i] = ""
			}
		}
	}
	if len(parts) > 3 || slices.ContainsFunc(parts, func(part string) bool { return !hosts.IsIdentifier(part) }) {
		return nil, false, fault.WithHint(fault.Settings.Errorf("%q is not a database name", name),
			"give an instance, or PROJECT[/BRANCH[/ENDPOINT]]")
	}
	return parts, isSpelledOut, nil
}

func (d Database) path() string {
	if strings.Contains(d.Name, "/") {
		return autoscaling + d.Name
	}
	return provisioned + "instances/" + d.Name
}

func namesOf(all []Database) string {
	names := make([]string, len(all))
	for i, d := range all {
		names[i] = printable.Line(d.Name)
	}
	return cfgfile.ListNames(names)
}

// DatabasePassword makes a password of the caller for a database's whole name. Its expiry may be zero.
func (c *Client) DatabasePassword(ctx context.Context, name string) (password string, expiry time.Time, err error) {
	path, request := autoscaling+"credentials", struct {
		Endpoint  string   `json:"endpoint,omitempty"`
		Instances []string `json:"instance_names,omitempty"`
		RequestID string   `json:"request_id,omitempty"`
	}{Endpoint: name}
	if !strings.Contains(name, "/") {
		path = provisioned + "credentials"
		request.Endpoint = ""
		request.Instances = []string{name}
		request.RequestID = newUUID()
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
		err = fault.WithHint(fault.Unreachable.Errorf("the reply holds no usable password"),
			"check the host and any proxy")
	}
	return got.Token, web.OnOurClock(time.Time(cmp.Or(got.Expire, got.Expiration)), reply.Header), err
}

func newUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // It cannot fail.
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
