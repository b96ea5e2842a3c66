package flows

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// job is one candidate's attempt at one request.
type job struct {
	*Source
	candidate
	method.Grant
	// secret is the method's, unless that is in the login.
	secret   string
	request  Request
	deadline time.Time
	lockName string
	cacheKey string
}

// After either of these, the choice of method is made again.
var (
	// errLoginChanged means that someone logged in or out while we waited for the lock.
	errLoginChanged = errors.New("the login changed")
	errCloudLearnt  = errors.New("the host has reported its cloud")
)

// learnCloud asks a custom domain for its cloud, if nothing is configured that works on any.
func (sel *selection) learnCloud(ctx context.Context) error {
	if sel.knowsCloud || sel.forced != "" || len(sel.at(method.Complete)) > 0 {
		return nil
	}
	cloud, sure := sel.env.AskCloud(ctx)
	if cloud != "" {
		return errCloudLearnt
	}
	// An outage must not put another identity in the place of one that is for a cloud.
	for _, row := range authtype.All {
		if given := cmp.Or(sel.settings.Lookup(resolve.Key(row.Credential)).Source, sel.settings.Lookup(resolve.Key(row.Client)).Source); !sure && row.Cloud != "" && given != "" {
			return fault.WithFix(fault.Unreachable.Errorf("%s did not say which cloud it is on, so it is not known whether %s is for it", sel.env.Host.Name(), given),
				"try again, or set %s", method.Spell(resolve.Cloud))
		}
	}
	return ctx.Err()
}

func (s *Source) obtain(ctx context.Context, deadline time.Time, request Request) (Token, error) {
	for {
		token, err := s.obtainOnce(ctx, deadline, request)
		if !errors.Is(err, errLoginChanged) && !errors.Is(err, errCloudLearnt) {
			return token, err
		}
	}
}

func (s *Source) obtainOnce(ctx context.Context, deadline time.Time, request Request) (Token, error) {
	sel := s.assess()
	candidates, err := sel.candidates(request)
	if err != nil {
		return Token{}, cmp.Or(sel.learnCloud(ctx), err)
	}
	sel.warnOfIgnored()
	jobs, err := s.prepare(candidates, request)
	if err != nil {
		return Token{}, err
	}
	cached := make([]entry, len(jobs))
	for i, j := range jobs {
		if cached[i] = j.load(ctx); !request.ForceRefresh && j.isFresh(cached[i]) {
			s.debug("serving the cached " + j.Name + " token")
			return j.token(cached[i]), nil
		}
	}
	if err := sel.learnCloud(ctx); err != nil {
		return Token{}, err
	}
	var reasons []string
	for i, j := range jobs {
		s.debug("getting a token by " + j.Name + " (" + j.Reason + ")")
		j.deadline = deadline
		token, err := j.run(ctx, cached[i])
		if !method.IsNoLogin(err) || j.IsEntra() && (sel.forced != "" || request.needsEntra()) {
			return token, err
		}
		reasons = append(reasons, fault.Cause(err))
	}
	if len(reasons) == 0 {
		reasons = []string{"no credential is configured"}
	}
	return Token{}, s.env.ErrLoginNeeded(strings.Join(reasons, "; "))
}

func (s *Source) prepare(candidates []candidate, request Request) ([]*job, error) {
	jobs := make([]*job, len(candidates))
	// A later candidate's token is good only while the earlier ones still have no login.
	var subjects []string
	for i, c := range candidates {
		g, err := c.Prepare(s.env, method.Request{
			Resource: request.Resource, Registry: request.Registry, Companion: request.companion,
			Stored: c.Stored, Lasting: max(request.MinTTL, request.RenewWithin), Force: request.ForceRefresh,
		})
		if err != nil {
			return nil, err
		}
		secret := ""
		if !c.Stored {
			secret = s.get(resolve.Key(c.Secret()))
		}
		identity := []string{
			s.get(resolve.AccountID), s.get(resolve.ClientID), s.get(resolve.Scopes), s.get(resolve.DiscoveryURL),
			request.Resource, request.Registry, secret,
		}
		key := s.LoginKey(c.Name)
		if c.login != nil {
			// Profiles that were renamed or copied share the login, and so must share its lock.
			key = c.login.LoginKey
			identity = append(identity, c.login.ID)
		}
		if form := s.env.Narrowed(url.Values{}); len(form) > 0 {
			identity = append(identity, form.Encode())
		}
		if request.companion {
			identity = append(identity, "companion")
		}
		subjects = append(subjects, g.Subject...)
		lockName := key.Digest()
		jobs[i] = &job{
			Source: s, candidate: c, Grant: g, secret: secret, request: request,
			lockName: lockName, cacheKey: lockName + "-" + record.Digest(append(identity, subjects...)...),
		}
	}
	return jobs, nil
}

func (j *job) token(e entry) Token {
	return Token{AccessToken: e.AccessToken, Expiry: e.Expiry, Method: j.Name}
}

// run gets a new token. If that fails for a passing reason, held is served while it lasts.
func (j *job) run(ctx context.Context, held entry) (Token, error) {
	got, err := j.renew(ctx, held)
	if err != nil && method.IsPassing(err) && !j.request.ForceRefresh && held.lasts(j.request.MinTTL) {
		j.warn("using the token that is still valid, as it could not be renewed: " + fault.Cause(err))
		return j.token(held), nil
	}
	if err != nil {
		return Token{}, err
	}
	if left := time.Until(got.Expiry); !got.Expiry.IsZero() && left < j.request.MinTTL {
		return Token{}, fault.WithHint(fault.Failed.Errorf("the newest %s token lasts only %s, less than the %s asked for", j.Name, left.Round(time.Second), j.request.MinTTL),
			"lower --min-ttl")
	}
	return j.token(got), nil
}
