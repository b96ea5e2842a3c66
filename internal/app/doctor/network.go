package doctor

import (
	"context"
	"net/http"
	"os"
	"slices"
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

// network tries each identity's host, and returns the identities without those whose host did not answer.
func (c *checker) network(ctx context.Context, identities []resolve.Settings) []resolve.Settings {
	var hosts, sources []string
	for _, settings := range identities {
		if host := settings.Lookup(resolve.Host); host.Value != "" && !slices.Contains(hosts, host.Value) {
			hosts = append(hosts, host.Value)
			sources = append(sources, host.Source)
		}
	}
	answered := make([]bool, len(hosts))
	c.inParallel(len(hosts), probesAtOnce, func(i int, result *checker) {
		answered[i] = result.probe(ctx, hosts[i], sources[i])
	})
	return slices.DeleteFunc(identities, func(settings resolve.Settings) bool {
		at := slices.Index(hosts, settings.Get(resolve.Host))
		return at >= 0 && !answered[at]
	})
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

func (c *checker) probe(ctx context.Context, host, source string) (answered bool) {
	ctx, cancel := context.WithTimeout(ctx, min(probeTimeout, c.Patience))
	defer cancel()
	request, err := web.NewRequest(ctx, http.MethodGet, host+"/.well-known/databricks-config", nil)
	if err != nil {
		c.NoteError(client.Fault, host, err, "fix the host in "+source)
		return false
	}
	route := "directly"
	if proxy, _ := web.ProxyFor(request.URL); proxy.URL != nil {
		route = "through the proxy " + proxy.URL.Host
	}
	reply, err := c.Web().Fetch(request, web.Policy{Retry: web.Never})
	switch {
	case err != nil:
		c.NoteError(client.Fault,
			"connecting "+route+" to the host from "+source, err, "check the network, HTTPS_PROXY and SSL_CERT_FILE")
		return false
	case web.CauseOf(reply.Err()) == web.AddressBlocked || web.CauseOf(reply.Err()) == web.PrivateLink:
		c.NoteError(client.Fault, "connecting "+route, reply.Err(), "")
		return false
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
	return true
}
