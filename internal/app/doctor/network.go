package doctor

import (
	"context"
	"net/http"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	probeTimeout = 10 * time.Second
	probesAtOnce = 16
	// A clock that is off by harmfulSkew, the margin of a renewal, makes good tokens look expired.
	noticeableSkew, harmfulSkew = time.Minute, 5 * time.Minute
)

func (e *exam) network(ctx context.Context) {
	hosts := e.hosts()
	results := make([]exam, len(hosts))
	slots := make(chan struct{}, probesAtOnce)
	var probes sync.WaitGroup
	for i, host := range hosts {
		results[i] = exam{Session: e.Session, check: e.check}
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
		e.findings = append(e.findings, result.findings...)
	}
}

// hosts returns the host that the flags name, or else every host that is configured.
func (e *exam) hosts() (hosts []string) {
	choices := []resolve.Options{{Profile: e.Profile, Host: e.Host}}
	if file, err := cfgfile.Load(os.Getenv); err == nil && e.Profile == "" && e.Host == "" {
		for _, name := range file.Names() {
			choices = append(choices, resolve.Options{Profile: name})
		}
	}
	for _, options := range choices {
		settings, _ := resolve.Resolve(options)
		if host := settings.Get(resolve.Host); host != "" && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	return hosts
}

func (e *exam) probe(ctx context.Context, host string) {
	ctx, cancel := context.WithTimeout(ctx, min(probeTimeout, e.Timeout))
	defer cancel()
	request, err := web.NewRequest(ctx, http.MethodGet, host+"/.well-known/databricks-config", nil)
	if err != nil {
		e.noteError(Fault, host, err, "mend the host")
		return
	}
	route := "directly"
	if proxy, _ := web.ProxyFor(request.URL); proxy.URL != nil {
		route = "through the proxy " + proxy.URL.Host
	}
	reply, err := e.Web().Fetch(request, web.Policy{Retry: web.Never})
	switch {
	case err != nil:
		e.noteError(Fault, "connecting "+route, err, "check the network, HTTPS_PROXY and SSL_CERT_FILE")
		return
	case web.CauseOf(reply.Err()) == web.AddressBlocked || web.CauseOf(reply.Err()) == web.PrivateLink:
		e.noteError(Fault, "connecting "+route, reply.Err(), "")
	case reply.Status != http.StatusNotFound && reply.Err() != nil: // An older host lacks the document.
		e.noteError(Warning, "connecting "+route, reply.Err(), "check the host and the VPN")
	default:
		e.ok("%s answers %s", host, route)
	}
	const fix = "turn on time synchronisation"
	switch skew := time.Since(web.ServerTime(reply.Header)).Abs().Round(time.Second); {
	case skew >= harmfulSkew:
		e.note(Fault, fix, "this machine's clock is %s off that of %s", skew, host)
	case skew >= noticeableSkew:
		e.note(Warning, fix, "this machine's clock is %s off that of %s", skew, host)
	}
}
