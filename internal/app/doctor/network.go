package doctor

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	probeTimeout = 10 * time.Second
	// A clock that is off by harmfulSkew, the margin of a renewal, makes good tokens look expired.
	noticeableSkew, harmfulSkew = time.Minute, 5 * time.Minute
)

// probeHosts tries each identity's host, and keeps the identities whose host has answered.
func (c *checker) probeHosts(ctx context.Context) {
	identities := c.identities()
	c.probes = c.ProbeHosts(ctx, identities, min(probeTimeout, c.Patience))
	c.isDown = map[string]bool{}
	for _, probe := range c.probes {
		c.isDown[probe.Host.Value] = probe.Err != nil
	}
	c.reachable = slices.DeleteFunc(identities, func(settings resolve.Settings) bool {
		return c.isDown[settings.Get(resolve.Host)]
	})
}

func (c *checker) network(context.Context) {
	isReported := map[string]bool{}
	for _, group := range session.SharedFailures(c.probes) {
		if len(group) < 2 || c.options.ListsEachHost {
			continue
		}
		subject := fmt.Sprintf("connecting %s, %d hosts all fail like the first", routeOf(group[0]), len(group))
		c.NoteError(client.Fault, subject, group[0].Err, networkFix)
		for _, probe := range group {
			isReported[probe.Host.Value] = true
		}
	}
	for _, probe := range c.probes {
		if !isReported[probe.Host.Value] {
			c.reportProbe(probe)
		}
	}
}

const networkFix = "check the network, HTTPS_PROXY and SSL_CERT_FILE"

func routeOf(probe session.Probe) string {
	if probe.Proxy == "" {
		return "directly"
	}
	return "through the proxy " + probe.Proxy
}

// identities returns the one that the flags name, or else the default one and every profile.
func (c *checker) identities() (all []resolve.Settings) {
	usual, _ := resolve.Resolve(resolve.Options{Profile: c.Profile, Host: c.Host})
	if usual.Location() != "" {
		all = append(all, usual)
	}
	file, err := cfgfile.Load(os.Getenv)
	if err != nil || c.Profile != "" || c.Host != "" {
		return all
	}
	for _, name := range file.Names() {
		if settings, _ := resolve.Resolve(resolve.Options{Profile: name}); settings.Location() != "" &&
			name != usual.Profile {
			all = append(all, settings)
		}
	}
	return all
}

func (c *checker) reportProbe(probe session.Probe) {
	host, route, reply := probe.Host.Value, routeOf(probe), probe.Reply
	switch {
	case reply == nil:
		c.NoteError(client.Fault, "connecting "+route+" to the host from "+probe.Host.Source, probe.Err, networkFix)
		return
	case probe.Err != nil:
		c.NoteError(client.Fault, "connecting "+route, probe.Err, "")
		return
	case reply.Status != http.StatusNotFound && reply.Err() != nil: // An older host lacks the document.
		c.NoteError(client.Warning, "connecting "+route, reply.Err(), "check the host and the VPN")
	default:
		c.OK("%s answers %s", host, route)
	}
	const fix = "turn on time synchronisation"
	if reply.Header.Get("Date") == "" {
		return
	}
	switch skew := probe.Answered.Sub(web.ServerTime(reply.Header)).Abs().Round(time.Second); {
	case skew >= harmfulSkew:
		c.Note(client.Fault, fix, "this machine's clock is %s off that of %s", skew, host)
	case skew >= noticeableSkew:
		c.Note(client.Warning, fix, "this machine's clock is %s off that of %s", skew, host)
	}
}
