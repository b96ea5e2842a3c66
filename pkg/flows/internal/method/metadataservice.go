package method

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func init() {
	implement(authtype.MetadataService, Method{Assess: assessSetting, Prepare: prepareMetadataService})
}

// prepareMetadataService does not cache: the service does, and what it serves may be a PAT.
func prepareMetadataService(e *Env, _ Request) (Grant, error) {
	return Grant{Uncached: true, Mint: func(ctx context.Context, _ string) (Issued, error) {
		header := http.Header{"X-Databricks-Metadata-Version": {"1"}, "X-Databricks-Host": {e.Host.String()}}
		// The service has made its own retries by the time it answers.
		policy := web.Policy{Local: true, Retry: web.Never}
		got, err := readLocalToken(e.fetch(web.FailFast(ctx), http.MethodGet, e.get(resolve.MetadataServiceURL), header, policy))
		return got, web.Advise(err, "check that the program behind DATABRICKS_METADATA_SERVICE_URL is logged in to "+e.Host.Name(), web.DeadToken, web.Unknown, web.NotFound, web.NoRoute)
	}}, nil
}

// readLocalToken reads the reply that managed identity and the metadata service share.
func readLocalToken(reply *web.Reply, err error) (Issued, error) {
	if err != nil {
		return Issued{}, err
	}
	token, err := web.Decode[struct {
		AccessToken string   `json:"access_token"`
		ExpiresOn   web.Text `json:"expires_on"`
	}](reply)
	got := Issued{AccessToken: token.AccessToken}
	if expiry, ok := unixTime(token.ExpiresOn); ok {
		got.Expiry = web.OnOurClock(expiry, reply.Header)
	}
	return got, err
}

func unixTime(text web.Text) (time.Time, bool) {
	seconds, err := strconv.ParseFloat(string(text), 64)
	return time.Unix(int64(seconds), 0), err == nil && seconds > 0 && seconds < 1e11
}
