package flows

import (
	"context"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
)

const (
	saveAttempts = 3
	// failurePause is how long a still-valid token is served with no new try after a failed renewal.
	failurePause = 30 * time.Second
)

// renew takes the lock, reads again, gets a token, saves it, and only then answers.
func (j *job) renew(ctx context.Context, held entry) (entry, error) {
	if j.Uncached {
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
	last, _ := method.Recall[failure](ctx, j.env, j.failureKey())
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
		method.Remember(ctx, j.env, j.failureKey(), failure{})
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
	case j.Rotates:
		return nil, errNotSpent(err)
	}
	// Without a single-use secret the lock only saves work.
	j.debug("continuing without a lock: " + err.Error())
	return func() {}, nil
}

func (j *job) errOutOfTime() error {
	return fault.WithHint(fault.Unreachable.Errorf("%s did not answer in time to another process that is renewing this token", j.settings.Location()),
		"check the network or VPN, or raise DBX_TIMEOUT")
}

func (j *job) issue(ctx context.Context) (entry, error) {
	secret, err := j.readSecret(ctx)
	if err != nil {
		return entry{}, err
	}
	if j.SendsSecret() {
		return j.asToken(secret)
	}
	ctx, cancel := context.WithDeadline(ctx, j.deadline)
	defer cancel()
	started := time.Now()
	got, err := j.Mint(ctx, secret)
	if j.Rotates {
		err = j.settleRotation(context.WithoutCancel(ctx), secret, got.RefreshToken, err)
	}
	if err == nil {
		got, err = j.env.Check(got, started)
	}
	return entry{AccessToken: got.AccessToken, IssuedAt: started, Expiry: got.Expiry}, err
}

func (j *job) asToken(secret string) (entry, error) {
	token := entry{AccessToken: secret}
	if j.login != nil {
		token.Expiry = j.login.Expiry
	}
	if !token.Expiry.IsZero() && time.Now().After(token.Expiry) {
		return entry{}, j.env.ErrLoginNeeded("its " + j.Login.Secret + " expired on " + token.Expiry.Format(time.DateOnly))
	}
	return token, nil
}

// settleRotation saves the secret that takes the place of the spent one, or ends a login that is dead.
func (j *job) settleRotation(ctx context.Context, spent, successor string, outcome error) error {
	if web.CauseOf(outcome) == web.DeadGrant {
		if err := j.options.Logins.Remove(ctx, *j.login); err != nil {
			j.warn("the expired login could not be removed: " + err.Error())
		}
		return j.env.ErrLoginNeeded("the last one has expired or was revoked")
	}
	for attempt := 1; successor != "" && successor != spent; attempt++ {
		err := j.options.Logins.ReplaceSecret(ctx, *j.login, successor)
		if err == nil {
			break
		}
		if attempt == saveAttempts {
			j.warn("the new refresh token could not be saved, so a login will be needed when this token expires: " + err.Error())
			break
		}
		time.Sleep(time.Duration(attempt) * 200 * time.Millisecond)
	}
	return outcome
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
		return "", j.env.ErrLoginNeeded(err.Error())
	}
	if err != nil {
		return "", method.Passing(err)
	}
	if j.Rotates {
		if err := j.options.Logins.CheckWritable(ctx, *j.login, len(secret)); err != nil {
			return "", errNotSpent(err)
		}
	}
	return secret, nil
}

func errNotSpent(cause error) error {
	const notRenewed = "the login was not renewed, because its next refresh token could not be saved"
	return method.Passing(fault.Failed.Errorf("%s\n%w", notRenewed, cause))
}
