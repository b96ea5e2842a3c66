package flows

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func assessPAT(sel *selection) assessment {
	found, _ := sel.secretFor(MethodPAT, resolve.Token)
	return found
}

func preparePAT(s *Source, found assessment, _ Request) (grant, error) {
	var expiry time.Time
	if found.login != nil {
		expiry = found.login.Expiry
	}
	return grant{secret: s.secretUnlessStored(found, resolve.Token), uncached: true, mint: func(_ context.Context, token string) (issued, error) {
		if !expiry.IsZero() && time.Now().After(expiry) {
			return issued{}, s.errLoginNeeded("its personal access token expired on " + expiry.Format(time.DateOnly))
		}
		return issued{accessToken: token, expiry: expiry}, nil
	}}, nil
}

func (s *Source) secretUnlessStored(found assessment, key resolve.Key) string {
	if found.login != nil {
		return ""
	}
	return s.get(key)
}
