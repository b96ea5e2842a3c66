package flows

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func assessMetadataService(sel *selection) assessment {
	return sel.assessSetting(resolve.MetadataServiceURL)
}

// assessSetting is for a method that one setting configures.
func (sel *selection) assessSetting(key resolve.Key) assessment {
	if setting := sel.settings.Lookup(key); setting.Value != "" {
		return assessment{readiness: whole, reason: string(key) + " from " + setting.Source}
	}
	return assessment{reason: spell(key) + " is not set"}
}

// prepareMetadataService does not cache: the service does, and what it serves may be a PAT.
func prepareMetadataService(s *Source, _ assessment, _ Request) (grant, error) {
	return grant{uncached: true, mint: func(ctx context.Context, _ string) (issued, error) {
		header := http.Header{"X-Databricks-Metadata-Version": {"1"}, "X-Databricks-Host": {s.host.String()}}
		// The service has made its own retries by the time it answers.
		policy := web.Policy{Local: true, Retry: web.Never}
		got, err := readLocalToken(s.fetch(ctx, http.MethodGet, s.get(resolve.MetadataServiceURL), header, policy))
		return got, web.Advise(err, "check that the program behind DATABRICKS_METADATA_SERVICE_URL is logged in to "+s.host.Name(), web.DeadToken, web.Unknown, web.NotFound, web.NoRoute)
	}}, nil
}

// readLocalToken reads the reply that managed identity and the metadata service share.
func readLocalToken(reply *web.Reply, err error) (issued, error) {
	if err != nil {
		return issued{}, err
	}
	token, err := web.Decode[struct {
		AccessToken string   `json:"access_token"`
		ExpiresOn   web.Text `json:"expires_on"`
	}](reply)
	got := issued{accessToken: token.AccessToken}
	if expiry, ok := unixTime(token.ExpiresOn); ok {
		// Measured on the server's clock, in case ours is wrong. Date has whole seconds only.
		got.expiry = time.Now().Add(expiry.Sub(web.ServerTime(reply.Header)) - time.Second)
	}
	return got, err
}

func unixTime(text web.Text) (time.Time, bool) {
	seconds, err := strconv.ParseFloat(string(text), 64)
	return time.Unix(int64(seconds), 0), err == nil && seconds > 0 && seconds < 1e11
}
