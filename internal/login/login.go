// Package login is the one login that all three programs offer: it asks what the flags left open,
// gets and checks a credential, and hands it to package manage to be saved.
package login

import (
	"context"
	"errors"
	"io"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// ErrDeclined means that the person wants no login now.
var ErrDeclined = errors.New("the login was declined")

// Flow is what a login works with.
type Flow struct {
	Store *store.Store
	// Profiles reads and writes the profiles and their logins.
	Profiles *manage.Manager
	// Options are not connected to Store. Connect adds the stored logins and tokens of a profile.
	Options flows.Options
	Connect func(flows.Options, resolve.Settings) flows.Options
	API     func(api.Credentials, resolve.Settings) *api.Client
	// Terminal is nil if nobody can be asked.
	Terminal *ui.Terminal
	// Stdin may hold a secret or a pasted address. It is nil if it belongs to a protocol.
	Stdin io.Reader
	// Say prints a line for the person, and SayDone one that reports success.
	Say, SayDone func(string)
	// NoCLI leaves the official CLI out of a profile that it does not have yet.
	NoCLI bool

	// tab is the browser of the login that is under way. It must be closed before any question.
	tab *callback.Tab
}

// Request is what is known of a login before anything is asked.
type Request struct {
	Plan
	// WithSecret asks for a client secret, of whichever kind the profile has begun.
	WithSecret bool
	NoBrowser  bool
	// Discover lets the person pick the workspace in the browser.
	Discover bool
	// Offered says that the person ran another command, and may want no login at all.
	Offered bool
	// UserBefore is who the profile was when that command began. Another may have logged in since.
	UserBefore string
	// MustKeepUser refuses a login as someone else, for a caller that is waiting and cannot ask.
	MustKeepUser bool
}

// Run logs in and returns the name of the profile.
func (f *Flow) Run(ctx context.Context, request Request) (string, error) {
	answers, err := f.complete(ctx, request)
	if err != nil {
		return "", err
	}
	plan := answers.Plan
	target, err := f.Prepare(ctx, plan)
	if err != nil {
		return "", err
	}
	if err := target.checkScopesVariable(); err != nil {
		return "", err
	}
	if err := target.confirmBreakage(ctx); err != nil {
		return "", err
	}
	if target.wantsCLI() {
		f.tab = &callback.Tab{}
		defer f.tab.Close()
	}
	if plan.method().UsesBrowser() {
		if err := target.confirmReplacing(ctx, ""); err != nil {
			return "", err
		}
	}
	grant, decided, err := answers.getGrant(ctx, target)
	switch {
	case err != nil:
	case decided.newProfile != "":
		target, err = f.Prepare(context.WithoutCancel(ctx), target.copyAs(plan, decided.newProfile))
	case !plan.method().UsesBrowser() && !decided.replaces:
		err = target.confirmReplacing(ctx, grant.Secret)
	}
	if err != nil {
		return "", err
	}
	target.pickWorkspace(ctx, grant)
	target.noBrowser = request.NoBrowser
	if err := target.Save(ctx, grant); err != nil {
		return "", err
	}
	if request.Offered && request.Profile != "" && decided.newProfile != "" {
		return "", ErrDeclined // The command is for a profile that still has no login.
	}
	return target.settings.Profile, nil
}

// getGrant gets a credential, until the person is content with whose it is.
func (q *form) getGrant(ctx context.Context, target *Target) (grant Grant, decided decision, err error) {
	for {
		if q.method().UsesBrowser() {
			grant, err = target.authorize(callback.WithTab(ctx, q.tab), q.NoBrowser, q.granted)
		} else {
			grant, err = target.takeSecret(ctx, q.mayUseStdin)
		}
		if err == nil && !q.Offered {
			err = target.checkWorkspace(q.askedWorkspace, grant)
		}
		if err == nil {
			decided, err = q.checkUser(ctx, target, grant)
		}
		if err != nil || !decided.triesAgain {
			return grant, decided, err
		}
		q.granted = nil
	}
}

// copyAs returns the plan for a new profile that takes this one's grant, with all that has narrowed or shaped it.
func (t *Target) copyAs(plan Plan, name string) Plan {
	plan.Profile = name
	plan.Scopes = t.settings.Get(resolve.Scopes)
	plan.Resources = t.settings.Get(resolve.Resources)
	plan.ClientID = t.settings.Get(clientKey(plan.method()))
	plan.GroupID = t.settings.Get(resolve.GroupID)
	return plan
}

// authorize opens no browser if discovery has made the login.
func (t *Target) authorize(ctx context.Context, noBrowser bool, discovered *Grant) (grant Grant, err error) {
	source := t.flow.detached(t.settings)
	if discovered != nil {
		grant = *discovered
	} else if grant.token, grant.Secret, err = source.Authorize(ctx, visitor{
		Flow:      t.flow,
		noBrowser: noBrowser,
		browser:   t.browser,
	}); err != nil {
		return Grant{}, err
	}
	grant.identity, err = t.identify(ctx, t.client(freshLogin{source, grant.token}, t.settings))
	return grant, err
}

// client is less patient than an API call, as a person or a new secret is waiting.
func (t *Target) client(credentials api.Credentials, settings resolve.Settings) *api.Client {
	client := t.flow.API(credentials, settings)
	client.Patience = api.Patience{Answer: t.flow.Options.Timeout, Busy: t.flow.Options.Timeout}
	return client
}

// identify asks the host who the credential is. A token that the host has just issued is proven
// already, so only a refusal of that very token fails its login.
func (t *Target) identify(ctx context.Context, client *api.Client) (api.Identity, error) {
	identity, err := client.WhoAmI(ctx)
	hostIssued := t.method().Cloud == "" && !t.method().SendsSecret()
	cause := web.CauseOf(err)
	switch {
	case identity.Caveat != nil:
		t.flow.Options.Warn(identity.Caveat.Error())
	case err != nil && hostIssued && cause != web.DeadToken && cause != web.NotMember &&
		!errors.Is(err, web.ErrRoleIgnored) && ctx.Err() == nil:
		t.flow.Options.Warn("the login is saved, but the host did not say who it is: " +
			fault.WithStep(err, "to try it again, run: dbx-credential status --check").Error())
		return identity, nil
	}
	return identity, err
}

// detached returns a source that neither reads nor disturbs the stored logins and their tokens.
func (f *Flow) detached(settings resolve.Settings) *flows.Source {
	options := f.Options
	options.Notes = f.Store.Notes()
	return flows.New(settings, options)
}

// keeper is the part of a connected source that spends no refresh token.
type keeper interface {
	Report(ctx context.Context, request flows.Request) (flows.Report, error)
	Keep(ctx context.Context, token flows.Token) error
}

func (f *Flow) connected(settings resolve.Settings) keeper {
	return flows.New(settings, f.Connect(f.Options, settings))
}

// freshLogin serves a token whose login is not stored yet.
type freshLogin struct {
	*flows.Source
	token flows.Token
}

func (l freshLogin) Token(context.Context, flows.Request) (flows.Token, error) { return l.token, nil }
