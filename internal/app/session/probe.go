package session

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	probesAtOnce = 64
	// firstProbeLead is how long a proxy gets to refuse our password, before it is sent for other hosts too.
	firstProbeLead = 2 * time.Second
	// slowProbes is when a pipe, which shows no progress, is told of the wait.
	slowProbes = 3 * time.Second
)

// Probe is the outcome of one request to a host, with no credential.
type Probe struct {
	// Host is the setting that names it.
	Host resolve.Setting
	// Proxy is "" for a direct connection.
	Proxy string
	// Reply is nil if the host did not answer.
	Reply    *web.Reply
	Answered time.Time
	// Err says why the host cannot be used from here, or is nil.
	Err error
}

// ProbeHosts tries the hosts of some identities side by side, and each of them once.
func (s *Session) ProbeHosts(ctx context.Context, identities []resolve.Settings, limit time.Duration) []Probe {
	var probes []Probe
	isListed := map[string]bool{"": true}
	for _, settings := range identities {
		if host := settings.Lookup(resolve.Host); !isListed[host.Value] {
			isListed[host.Value] = true
			probes = append(probes, Probe{Host: host})
		}
	}
	waiting := "Contacting " + ui.Count(len(probes), "host")
	defer s.Progress(waiting)()
	if !s.messages().IsTerminal() {
		defer time.AfterFunc(slowProbes, func() { s.Say(waiting + "…") }).Stop()
	}
	slots := make(chan struct{}, probesAtOnce)
	var running sync.WaitGroup
	for i := range probes {
		done := make(chan struct{})
		slots <- struct{}{}
		running.Go(func() {
			s.probe(ctx, &probes[i], limit)
			close(done)
			<-slots
		})
		if i == 0 && proxyOf(probes[0].Host.Value).User != nil {
			select {
			case <-done:
			case <-time.After(firstProbeLead):
			}
		}
	}
	running.Wait()
	return probes
}

func proxyOf(host string) url.URL {
	address, _ := url.Parse(host) // The resolver has checked it.
	if proxy, _ := web.ProxyFor(address); proxy.URL != nil {
		return *proxy.URL
	}
	return url.URL{}
}

func (s *Session) probe(ctx context.Context, probe *Probe, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	probe.Proxy = proxyOf(probe.Host.Value).Host
	request, err := web.NewRequest(ctx, http.MethodGet, probe.Host.Value+"/.well-known/databricks-config", nil)
	if err == nil {
		probe.Reply, err = (&web.Client{Debug: s.Trace}).Fetch(request, web.Policy{Retry: web.Never})
	}
	probe.Answered = time.Now()
	if probe.Err = err; err != nil {
		return
	}
	if cause := web.CauseOf(probe.Reply.Err()); cause == web.AddressBlocked || cause == web.PrivateLink {
		probe.Err = probe.Reply.Err()
	}
}

// SharedFailures groups the probes that have failed by their cause, in order.
func SharedFailures(probes []Probe) (groups [][]Probe) {
	groupOf := map[string]int{}
	for _, probe := range probes {
		if probe.Err == nil {
			continue
		}
		origin, _, _ := hosts.Parse(probe.Host.Value)
		// The cause may name the host, and its address.
		cause := strings.Map(withoutDigits, strings.ReplaceAll(probe.Err.Error(), origin.Name(), ""))
		if _, isKnown := groupOf[cause]; !isKnown {
			groupOf[cause] = len(groups)
			groups = append(groups, nil)
		}
		groups[groupOf[cause]] = append(groups[groupOf[cause]], probe)
	}
	return groups
}

func withoutDigits(r rune) rune {
	if unicode.IsDigit(r) {
		return -1
	}
	return r
}

// findOutages is [manage.Manager.FindOutages].
func (s *Session) findOutages(ctx context.Context, identities []resolve.Settings) (outages []manage.Outage) {
	for _, group := range SharedFailures(s.ProbeHosts(ctx, identities, s.Patience)) {
		outage := manage.Outage{Err: group[0].Err}
		for _, probe := range group {
			outage.Hosts = append(outage.Hosts, probe.Host.Value)
		}
		if len(group) == 1 {
			outage.Err = fault.WithFix(outage.Err, "this address comes from %s", group[0].Host.Source)
		}
		outages = append(outages, outage)
	}
	return outages
}
