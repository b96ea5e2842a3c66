package session

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// shareLogin lets one of many parallel callers ask. The others get its login, or its refusal.
func (i *Identity) shareLogin(ctx context.Context, needed error) error {
	name, arrived := "prompt-"+i.LoginKey("").Digest(), time.Now()
	userBefore := i.user()
	unlock, err := i.awaitTurn(ctx, name)
	if err != nil {
		return errors.Join(needed, ctx.Err())
	}
	defer unlock()
	if err := i.reload(); err != nil {
		return err
	}
	if _, err := i.Source.Token(ctx, flows.Request{}); !errors.Is(err, flows.ErrLoginNeeded) {
		return cmp.Or(err, i.checkUserIsAgreed(ctx, name, userBefore, arrived))
	}
	if gaveUp := i.lastPrompt(ctx, name).GaveUp; gaveUp.After(arrived) && gaveUp.Before(time.Now()) {
		return needed
	}
	i.notePrompt(ctx, name, prompt{Job: ui.Job()})
	if err = i.offerLogin(ctx, needed, userBefore); err != nil {
		i.notePrompt(ctx, name, prompt{GaveUp: time.Now()})
	} else {
		i.notePrompt(ctx, name, prompt{Agreed: time.Now()})
	}
	return err
}

// checkUserIsAgreed fails if another command has logged the profile in as someone else while this one waited.
func (i *Identity) checkUserIsAgreed(ctx context.Context, name, before string, arrived time.Time) error {
	now := i.user()
	if before == "" || now == "" || strings.EqualFold(before, now) || i.lastPrompt(ctx, name).Agreed.After(arrived) {
		return nil
	}
	cause := fault.LoginNeeded.Errorf("profile %q was %s when this command began, and is now %s",
		i.Settings.Profile, before, now)
	return fault.WithFix(cause, "to continue as %s, run the command again", now)
}

// prompt is what the caller who asks tells those who wait.
type prompt struct {
	Job    int       `json:"job"`
	GaveUp time.Time `json:"gave_up,omitzero"`
	// Agreed is when the person finished the login, and so accepted its user.
	Agreed time.Time `json:"agreed,omitzero"`
}

func (i *Identity) lastPrompt(ctx context.Context, name string) prompt {
	data, _ := i.session.Store.Notes().Load(ctx, name)
	last, _ := record.Decode[prompt](data)
	return last
}

func (i *Identity) notePrompt(ctx context.Context, name string, note prompt) {
	if data, err := record.Encode(note); err == nil {
		_ = i.session.Store.Notes().Save(ctx, name, data) // At worst the next caller asks again.
	}
}

// awaitTurn returns once the lock is ours, or someone has logged in without it.
func (i *Identity) awaitTurn(ctx context.Context, name string) (unlock func(), err error) {
	loginID := func() string {
		settings := i.Settings
		if settings.Profile != "" {
			// A login gives the profile its ID, so the file is read again.
			settings, _ = resolve.Resolve(resolve.Options{Profile: settings.Profile, GroupID: settings.AddedRole()})
		}
		if report, _ := i.session.QuietSource(settings).engine.Report(ctx, flows.Request{}); report.Login != nil {
			return report.Login.ID
		}
		return ""
	}
	waiting, stop := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		defer stop()
		for before := loginID(); ; {
			select {
			case <-waiting.Done():
				return
			case <-time.After(time.Second):
			}
			if job := i.lastPrompt(ctx, name).Job; job == 0 || job == ui.Job() {
				continue // The person sees the prompt, and a message would write over it.
			}
			if now := loginID(); now != before && now != "" {
				return
			}
			i.session.Warn(
				"waiting for the login prompt in another terminal; answer it there, or run: dbx-credential login")
		}
	})
	unlock, err = i.session.Store.Lock(waiting, name)
	stop()
	watcher.Wait()
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		return func() {}, nil
	}
	return unlock, err
}

func (i *Identity) offerLogin(ctx context.Context, needed error, userBefore string) error {
	flow := i.session.Operator().Login()
	// The streams may be a protocol's, or hidden by the client.
	flow.Stdin = nil
	flow.Say = flow.Terminal.Say
	flow.SayDone = func(text string) { flow.Terminal.Mark(ui.Good, text) }
	flow.Terminal.Report(ui.Caution, i.session.program, fault.Cause(needed))
	plan := login.Plan{
		Profile:     i.Settings.Profile,
		Host:        i.Settings.Get(resolve.Host),
		AccountID:   i.givenOutsideProfile(resolve.AccountID),
		WorkspaceID: i.givenOutsideProfile(resolve.WorkspaceID),
		ResourceID:  i.givenOutsideProfile(resolve.AzureResourceID),
	}
	// A role that the profile does not have gets a profile of its own.
	if role := i.Settings.AddedRole(); role != "" {
		plan.Profile = ""
		userBefore = ""
		plan.GroupID = role
		plan.Scopes = i.Settings.Get(resolve.Scopes)
		plan.Resources = i.Settings.Get(resolve.Resources)
		plan.AccountID = i.Settings.Get(resolve.AccountID)
		plan.WorkspaceID = i.Settings.Get(resolve.WorkspaceID)
		if i.Settings.Get(resolve.AuthType) == flows.MethodBrowser {
			plan.ClientID = i.Settings.Get(resolve.ClientID)
		}
	}
	profile, err := flow.Run(ctx, login.Request{Offered: true, Plan: plan, UserBefore: userBefore})
	if errors.Is(err, login.ErrDeclined) {
		return needed
	}
	if err != nil {
		return err
	}
	i.loggedInAs = profile
	i.again = func() (resolve.Settings, error) { return resolve.Resolve(i.Options(ctx)) }
	return i.reload()
}

// givenOutsideProfile is what a new profile must be told. An existing one keeps what it has.
func (i *Identity) givenOutsideProfile(key resolve.Key) string {
	if i.Settings.Profile != "" {
		return ""
	}
	return i.Settings.Get(key)
}
