package flows

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
)

const (
	renewalMargin = 5 * time.Minute

	// longestUse applies to the few tokens that last longer, such as a managed identity's.
	longestUse = time.Hour
	// rejectionPause keeps a client that retries a 401 without end from minting without end.
	rejectionPause = time.Minute
)

// entry is a cached access token.
type entry struct {
	AccessToken string    `json:"access_token,omitempty"`
	IssuedAt    time.Time `json:"issued_at"`
	Expiry      time.Time `json:"expiry"`
	// Rejected says that a server refused this entry's token, now gone, or the one before it.
	Rejected bool `json:"rejected,omitempty"`
}

// lasts reports whether the token is good for minTTL. One from the future means that the clock was
// set back, so that its expiry says nothing.
func (e entry) lasts(minTTL time.Duration) bool {
	margin := min(method.ExpirySkew, e.Expiry.Sub(e.IssuedAt)/2)
	return e.AccessToken != "" && time.Until(e.Expiry) > max(minTTL, margin) && time.Until(e.IssuedAt) < method.ExpirySkew
}

func (j *job) load(ctx context.Context) entry {
	if j.Uncached {
		return entry{}
	}
	data, err := j.options.Tokens.Load(ctx, j.cacheKey)
	var cached entry
	if err == nil && data != nil {
		if cached, err = record.Decode[entry](data); err == nil && !printable.IsWord(cached.AccessToken) {
			cached, err = entry{}, record.ErrDamaged
		}
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		j.warn("ignoring the cached token: " + err.Error())
	}
	return cached
}

func (j *job) store(ctx context.Context, e entry) {
	data, err := record.Encode(e)
	if err == nil {
		err = j.options.Tokens.Save(context.WithoutCancel(ctx), j.cacheKey, data)
	}
	if err != nil {
		j.warn("the token is not cached: " + err.Error())
	}
}

// atHand returns a valid token that needs neither the network nor a login's secret.
func (j *job) atHand(ctx context.Context) (entry, bool) {
	if j.SendsSecret() {
		return entry{AccessToken: j.secret}, j.secret != ""
	}
	cached := j.load(ctx)
	return cached, cached.lasts(0) && (j.TrustedFor == 0 || time.Since(cached.IssuedAt) < j.TrustedFor)
}

// Reject drops the cached token for request if it is accessToken, which a server has refused. The
// login stays. An empty accessToken drops whichever token is cached.
func (s *Source) Reject(ctx context.Context, request Request, accessToken string) error {
	ctx, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	return s.withJobs(request, func(j *job) error {
		refused := func() bool {
			cached := j.load(ctx)
			if accessToken == "" {
				return cached.AccessToken != ""
			}
			justReplaced := cached.Rejected && time.Since(cached.IssuedAt).Abs() < rejectionPause
			return subtle.ConstantTimeCompare([]byte(cached.AccessToken), []byte(accessToken)) == 1 && !justReplaced
		}
		if !refused() {
			return nil
		}
		unlock, err := s.options.Locker.Lock(ctx, j.lockName)
		if err != nil {
			return err
		}
		defer unlock()
		if refused() {
			j.store(ctx, entry{Rejected: accessToken != ""})
		}
		return nil
	})
}

// Keep caches a token that a login has just got for this identity, so that the next caller need
// not get another.
func (s *Source) Keep(ctx context.Context, token Token) error {
	return s.withJobs(Request{}, func(j *job) error {
		if j.Name == token.Method && !j.Uncached {
			j.store(ctx, entry{AccessToken: token.AccessToken, IssuedAt: time.Now(), Expiry: token.Expiry})
		}
		return nil
	})
}

func (s *Source) withJobs(request Request, do func(*job) error) error {
	candidates, err := s.assess().candidates(request)
	if err != nil {
		return err
	}
	jobs, err := s.prepare(candidates, request)
	for _, j := range jobs {
		err = errors.Join(err, do(j))
	}
	return err
}

func (j *job) isFresh(e entry) bool {
	lifetime := e.Expiry.Sub(e.IssuedAt)
	margin := max(min(renewalMargin, lifetime/2), min(j.request.RenewWithin, lifetime*3/4))
	return e.lasts(max(j.request.MinTTL, margin)) && time.Since(e.IssuedAt) < cmp.Or(j.TrustedFor, longestUse)
}
