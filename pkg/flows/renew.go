package flows

import (
	"context"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const (
	// assumedLifetime is for a token that comes with no expiry at all.
	assumedLifetime = 10 * time.Minute
	// failurePause is how long a still-valid token is served with no new try after a failed renewal.
	failurePause = 30 * time.Second
)

// storeFailure is a keyring, a disk or az, which does not work just now. The login itself is fine.
type storeFailure struct{ error }

func (e storeFailure) Unwrap() error { return e.error }

func isPassing(err error) bool {
	_, fromStore := errors.AsType[storeFailure](err)
	kind := fault.KindOf(err)
	return kind == fault.Unreachable || web.CauseOf(err).InTransit() || kind == fault.Failed && fromStore
}

// renew takes the lock, reads again, gets a token, saves it, and only then answers.
func (j *job) renew(ctx context.Context, held entry) (entry, error) {
	if j.uncached {
		return j.issue(ctx)
	}
	arrived := time.Now()
	unlock, err := j.lock(ctx)
	if err != nil {
		return entry{}, err
	}
	defer unlock()

	if j.login != nil {
		if current, err := j.options.Logins.Find(j.login.LoginKey); err == nil && (current == nil || current.ID != j.login.ID) {
			return entry{}, errLoginChanged
		}
	}
	current := j.load(ctx)
	if current.AccessToken != held.AccessToken && j.isFresh(current) {
		j.debug("another process has renewed the token")
		return current, nil
	}
	last, _ := recall[failure](ctx, j.Source, j.failureKey())
	if err := j.sharedFailure(last, arrived, held); err != nil {
		return entry{}, err
	}
	started := time.Now()
	fresh, err := j.issue(ctx)
	if err != nil {
		j.noteFailure(ctx, err, time.Since(started))
		return entry{}, err
	}
	fresh.Rejected = current.Rejected && current.AccessToken == ""
	j.store(ctx, fresh)
	if last.CacheKey != "" {
		remember(ctx, j.Source, j.failureKey(), failure{})
	}
	return fresh, nil
}

func (j *job) lock(ctx context.Context) (unlock func(), err error) {
	waiting, cancel := context.WithDeadline(ctx, j.deadline)
	defer cancel()
	unlock, err = j.options.Locker.Lock(waiting, j.lockName)
	switch {
	case err == nil:
		return unlock, nil
	case errors.Is(err, context.Canceled):
		return nil, err
	case errors.Is(err, context.DeadlineExceeded):
		return nil, j.errOutOfTime()
	case j.rotates:
		return nil, errNotSpent(err)
	}
	// Without a single-use secret the lock only saves work.
	j.debug("going on without a lock: " + err.Error())
	return func() {}, nil
}

func (j *job) errOutOfTime() error {
	return fault.Unreachable.Errorf("%s did not answer in time to another process that is renewing this token; "+
		"check the network or VPN, or raise DBX_TIMEOUT", j.settings.Location())
}

func (j *job) issue(ctx context.Context) (entry, error) {
	secret, err := j.readSecret(ctx)
	if err != nil {
		return entry{}, err
	}
	ctx, cancel := context.WithDeadline(ctx, j.deadline)
	defer cancel()
	started := time.Now()
	got, err := j.mint(ctx, secret)
	if err != nil {
		return entry{}, err
	}
	if j.name == MethodPAT {
		return entry{AccessToken: got.accessToken, Expiry: got.expiry}, nil
	}
	return j.check(got, started)
}

// readSecret stops the clock, as the keyring has a deadline of its own: a person may be unlocking it.
func (j *job) readSecret(ctx context.Context) (string, error) {
	if j.login == nil {
		return j.secret, nil
	}
	started := time.Now()
	defer func() { j.deadline = j.deadline.Add(time.Since(started)) }()
	secret, err := j.options.Logins.Secret(ctx, *j.login)
	if errors.Is(err, ErrLoginNeeded) {
		return "", j.errLoginNeeded(err.Error())
	}
	if err != nil {
		return "", storeFailure{err}
	}
	if j.rotates {
		if err := j.options.Logins.CheckWritable(ctx, *j.login, len(secret)); err != nil {
			return "", errNotSpent(err)
		}
	}
	return secret, nil
}

func errNotSpent(cause error) error {
	return storeFailure{fault.Failed.Errorf("the login was not renewed, because its next refresh token could not be saved\n%w", cause)}
}

// check refuses a token that could break out of a header or a protocol line, and finds its expiry.
func (s *Source) check(got issued, started time.Time) (entry, error) {
	if !isToken(got.accessToken) {
		return entry{}, fault.Unreachable.Errorf("the reply holds no usable access token; check the host and any proxy")
	}
	if got.expiry.IsZero() {
		lifetime := assumedLifetime
		if parsed, ok := web.ParseClaims(got.accessToken); ok && parsed.IssuedAt > 0 && parsed.ExpiresAt > parsed.IssuedAt {
			lifetime = time.Duration(min(parsed.ExpiresAt-parsed.IssuedAt, 86400)) * time.Second
		} else {
			s.warn("the token came with no expiry; assuming " + assumedLifetime.String())
		}
		got.expiry = started.Add(lifetime)
	}
	if !got.expiry.After(time.Now()) {
		return entry{}, fault.Failed.Errorf("the new token expired at %s; check this machine's clock, which says %s",
			got.expiry.UTC().Format(time.RFC3339), time.Now().UTC().Format(time.RFC3339))
	}
	return entry{AccessToken: got.accessToken, IssuedAt: started, Expiry: got.expiry}, nil
}

func isToken(s string) bool { return s != "" && printable.IsWord(s) }
