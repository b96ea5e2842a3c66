package flows

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// job is one candidate's attempt at one request.
type job struct {
	*Source
	candidate
	grant
	request  Request
	deadline time.Time
	lockName string
	cacheKey string
}

// errLoginChanged means that someone logged in or out while we waited for the lock.
var errLoginChanged = errors.New("the login changed")

// notLent says that another program has no login to lend, so the next candidate may be tried.
type notLent struct{ error }

func (e notLent) Unwrap() error { return e.error }

func (s *Source) obtain(ctx context.Context, deadline time.Time, request Request) (Token, error) {
	for {
		token, err := s.obtainOnce(ctx, deadline, request)
		if !errors.Is(err, errLoginChanged) {
			return token, err
		}
	}
}

func (s *Source) obtainOnce(ctx context.Context, deadline time.Time, request Request) (Token, error) {
	sel := s.assess()
	candidates, err := sel.candidates(request)
	if err != nil {
		return Token{}, err
	}
	sel.warnOfIgnored()
	jobs, err := s.prepare(candidates, request)
	if err != nil {
		return Token{}, err
	}
	cached := make([]entry, len(jobs))
	for i, j := range jobs {
		if cached[i] = j.load(ctx); !request.ForceRefresh && j.isFresh(cached[i]) {
			s.debug("serving the cached " + j.name + " token")
			return j.token(cached[i]), nil
		}
	}
	var reasons []string
	for i, j := range jobs {
		s.debug("getting a token by " + j.name + " (" + j.reason + ")")
		j.deadline = deadline
		token, err := j.run(ctx, cached[i])
		_, passed := errors.AsType[notLent](err)
		if !passed || j.entra && (sel.forced != "" || request.needsEntra()) {
			return token, err
		}
		reasons = append(reasons, fault.Cause(err))
	}
	if len(reasons) == 0 {
		reasons = []string{"no credential is configured"}
	}
	return Token{}, s.errLoginNeeded(strings.Join(reasons, "; "))
}

func (s *Source) prepare(candidates []candidate, request Request) ([]*job, error) {
	if err := s.checkAudience(request); err != nil {
		return nil, err
	}
	jobs := make([]*job, len(candidates))
	// A later candidate's token is good only while the earlier ones still have nothing to lend.
	var subjects []string
	for i, c := range candidates {
		g, err := c.prepare(s, c.assessment, request)
		if err != nil {
			return nil, err
		}
		identity := []string{
			s.get(resolve.AccountID), s.get(resolve.ClientID), s.get(resolve.Scopes), s.get(resolve.DiscoveryURL),
			request.Resource, request.Registry, g.secret,
		}
		if c.login != nil {
			identity = append(identity, c.login.ID)
		}
		if form := s.narrowed(url.Values{}); len(form) > 0 {
			identity = append(identity, form.Encode())
		}
		subjects = append(subjects, g.subject...)
		lockName := s.LoginKey(c.name).Digest()
		jobs[i] = &job{
			Source: s, candidate: c, grant: g, request: request,
			lockName: lockName, cacheKey: lockName + "-" + record.Digest(append(identity, subjects...)...),
		}
	}
	return jobs, nil
}

func (s *Source) checkAudience(request Request) error {
	if request.Resource != "" && request.Resource != s.cloud().management && !isGUID(request.Resource) {
		return fault.Settings.Errorf("the resource %q is no application ID; give a GUID, or aks", request.Resource)
	}
	if request.Registry == "" {
		return nil
	}
	if registry, err := hosts.New("https", request.Registry); err != nil || !registry.IsAzureRegistry() {
		return fault.Settings.Errorf("%q is no Azure Container Registry; give NAME.azurecr.io", request.Registry)
	}
	return nil
}

func isGUID(s string) bool {
	return len(s) == 36 && strings.Count(s, "-") == 4 && s[8] == '-' && strings.Trim(strings.ToLower(s), "0123456789abcdef-") == ""
}

func (j *job) token(e entry) Token {
	return Token{AccessToken: e.AccessToken, Expiry: e.Expiry, Method: j.name}
}

// run gets a new token. If that fails for a passing reason, held is served while it lasts.
func (j *job) run(ctx context.Context, held entry) (Token, error) {
	got, err := j.renew(ctx, held)
	if err != nil && isPassing(err) && !j.request.ForceRefresh && held.lasts(j.request.MinTTL) {
		j.warn("using the token that is still valid, as it could not be renewed: " + fault.Cause(err))
		return j.token(held), nil
	}
	if err != nil {
		return Token{}, err
	}
	if left := time.Until(got.Expiry); !got.Expiry.IsZero() && left < j.request.MinTTL {
		return Token{}, fault.Failed.Errorf("the newest %s token lasts only %s, less than the %s asked for; lower --min-ttl",
			j.name, left.Round(time.Second), j.request.MinTTL)
	}
	return j.token(got), nil
}
