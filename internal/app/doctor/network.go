package doctor

import (
	"context"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	probeTimeout = 10 * time.Second
	probesAtOnce = 16
	// A clock that is off by harmfulSkew, the margin of a renewal, makes good tokens look expired.
	noticeableSkew, harmfulSkew = time.Minute, 5 * time.Minute
)

func (c *checker) network(ctx context.Context) {
	hosts := c.hosts()
	results := make([]checker, len(hosts))
	slots := make(chan struct{}, probesAtOnce)
	var probes sync.WaitGroup
	for i, host := range hosts {
		results[i] = checker{Session: c.Session, Report: client.Report{Area: c.Area}}
		probes.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			results[i].probe(ctx, host)
		})
		if i == 0 {
			probes.Wait() // A proxy that refuses our password then gets it once.
		}
	}
	probes.Wait()
	for _, result := range results {
		c.Findings = append(c.Findings, result.Findings...)
	}
}

// hosts returns the host that the flags name, or else every host that is configured.
func (c *checker) hosts() (hosts []string) {
	choices := []resolve.Options{{Profile: c.Profile, Host: c.Host}}
	if file, err := cfgfile.Load(os.Getenv); err == nil && c.Profile == "" && c.Host == "" {
		for _, name := range file.Names() {
			choices = append(choices, resolve.Options{Profile: name})
		}
	}
	seen := map[string]bool{"": true}
	for _, options := range choices {
		settings, _ := resolve.Resolve(options)
		if host := settings.Get(resolve.Host); !seen[host] {
			seen[host] = true
			hosts = append(hosts, host)
		}
	}
	return hosts
}

func (c *checker) probe(ctx context.Context, host string) {
	ctx, cancel := context.WithTimeout(ctx, min(probeTimeout, c.Patience))
	defer cancel()
	request, err := web.NewRequest(ctx, http.MethodGet, host+"/.well-known/databricks-config", nil)
	if err != nil {
		c.NoteError(client.Fault, host, err, "mend the host")
		return
	}
	route := "directly"
	if proxy, _ := web.ProxyFor(request.URL); proxy.URL != nil {
		route = "through the proxy " + proxy.URL.Host
	}
	reply, err := c.Web().Fetch(request, web.Policy{Retry: web.Never})
	switch {
	case err != nil:
		c.NoteError(client.Fault, "connecting "+route, err, "check the network, HTTPS_PROXY and SSL_CERT_FILE")
		return
	case web.CauseOf(reply.Err()) == web.AddressBlocked || web.CauseOf(reply.Err()) == web.PrivateLink:
		c.NoteError(client.Fault, "connecting "+route, reply.Err(), "")
	case reply.Status != http.StatusNotFound && reply.Err() != nil: // An older host lacks the document.
		c.NoteError(client.Warning, "connecting "+route, reply.Err(), "check the host and the VPN")
	default:
		c.OK("%s answers %s", host, route)
	}
	const fix = "turn on time synchronisation"
	switch skew := time.Since(web.ServerTime(reply.Header)).Abs().Round(time.Second); {
	case skew >= harmfulSkew:
		c.Note(client.Fault, fix, "this machine's clock is %s off that of %s", skew, host)
	case skew >= noticeableSkew:
		c.Note(client.Warning, fix, "this machine's clock is %s off that of %s", skew, host)
	}
}
