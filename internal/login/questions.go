package login

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// form fills in a request. Each step asks only if neither a flag nor the profile has the answer.
type form struct {
	*Flow
	Request
	file *cfgfile.File
	// profile is the named profile as it is now; it is empty until there is a name.
	profile resolve.Settings
	// spareName is a free name, if nobody chose the profile's.
	spareName string
	// mayUseStdin is false for a method that was chosen at the prompt, which gets its secret there too.
	mayUseStdin bool
	// askedWorkspace is the flag, before the profile has filled it in.
	askedWorkspace string
	// cloud is that of a custom domain, if it is known.
	cloud string
	// granted is the login that discovery has made, and grantedAs what it was made with.
	granted   *Grant
	grantedAs flows.LoginKey
}

func (f *Flow) complete(ctx context.Context, request Request) (*form, error) {
	file, err := config.LoadCurrent()
	if err != nil {
		return nil, err
	}
	q := &form{Flow: f, Request: request, file: file, askedWorkspace: request.WorkspaceID}
	q.mayUseStdin = request.Method != "" || request.WithSecret
	for _, step := range []func(context.Context) error{
		q.pickProfile,
		q.askHost,
		q.askAccount,
		q.askMethod,
		q.askClient,
		q.askName,
	} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return q, nil
}

func (q *form) pickProfile(ctx context.Context) (err error) {
	if q.Profile == "" && q.Host == "" && q.ResourceID == "" && !q.Discover {
		if q.Profile, err = q.chooseProfile(ctx); err != nil {
			return err
		}
	}
	if q.Profile == "" {
		return nil
	}
	if err := cfgfile.CheckName(q.Profile); err != nil {
		return err
	}
	if q.profile, err = config.SettingsBeforeLogin(q.file, q.Profile); err != nil {
		return err
	}
	_, err = Plan{Host: q.Host}.applyTo(q.profile)
	return err
}

// chooseProfile returns "" for a new one.
func (q *form) chooseProfile(ctx context.Context) (string, error) {
	names, labels := ProfileChoices(q.file)
	usual, _, err := q.file.DefaultName()
	switch {
	case err != nil || len(names) == 0 || q.Terminal == nil && names[0] != usual:
		return "", err
	case q.Terminal == nil:
		return usual, nil
	}
	if labels = append(labels, "Another workspace or account (paste its URL)"); q.mayDiscover() {
		labels = append(labels, "Another workspace (pick it in the browser)")
	}
	chosen, err := q.Terminal.Choose(ctx, "Log in to", labels)
	if q.Discover = chosen > len(names); err != nil || chosen >= len(names) {
		return "", err
	}
	return names[chosen], nil
}

// ProfileChoices lists the profiles for a picker, the default one first.
func ProfileChoices(file *cfgfile.File) (names, labels []string) {
	names = file.Names()
	usual, _, _ := file.DefaultName()
	if at := slices.Index(names, usual); at > 0 {
		names = slices.Insert(slices.Delete(names, at, at+1), 0, usual)
	}
	for _, name := range names {
		profile, _ := file.Profile(name)
		labels = append(labels, strings.TrimSpace(name+"  "+profile.Get(string(resolve.Host))))
	}
	return names, labels
}

func (q *form) askHost(ctx context.Context) error {
	const inBrowser = "pick it in the browser"
	question := ui.Question{
		Title: "Workspace or account URL",
		Hint:  "paste it from your browser",
		Check: checkAs(resolve.Host),
	}
	switch {
	case q.Discover:
		return q.discover(ctx)
	case cmp.Or(q.Host, q.ResourceID, q.profile.Location()) != "":
		return nil
	case q.Terminal == nil:
		return fault.WithFix(fault.Settings.Errorf("no workspace is given, and there is no terminal to ask for one"),
			"run: dbx-credential login --host URL, or --discover to pick it in the browser")
	case q.mayDiscover():
		question.Hint = "paste it, or press Enter to " + inBrowser
		question.Default = inBrowser
		question.Check = func(answer string) error {
			if answer == inBrowser {
				return nil
			}
			return checkAs(resolve.Host)(answer)
		}
	}
	for {
		typed, err := q.Terminal.Ask(ctx, question)
		switch {
		case err != nil:
			return err
		case typed == inBrowser:
			return q.discover(ctx)
		}
		if err = q.tryHost(ctx, typed); err == nil || ctx.Err() != nil {
			q.Host = typed
			return ctx.Err()
		}
		q.Terminal.SayRefused(err.Error())
	}
}

// tryHost contacts a host that was typed, so that a mistake in it can be corrected at once.
func (q *form) tryHost(ctx context.Context, host string) error {
	settings, err := Plan{Host: host}.applyTo(q.profile)
	if err == nil {
		defer q.Terminal.EndProgress()
		q.Terminal.Progress("Contacting " + settings.Get(resolve.Host))
		_, err = q.detached(settings).Describe(web.FailFast(ctx))
	}
	return err
}

func (q *form) mayDiscover() bool {
	return !q.WithSecret && (q.Method == "" || q.method().UsesBrowser())
}

func (q *form) askAccount(ctx context.Context) error {
	settings, err := q.applyTo(q.profile)
	if err != nil {
		return err
	}
	// The host is needed in one spelling from here on, and a pasted one may have brought IDs.
	q.Host = settings.Get(resolve.Host)
	q.AccountID = settings.Get(resolve.AccountID)
	q.GroupID = settings.Get(resolve.GroupID)
	if q.WorkspaceID = strings.TrimSpace(q.WorkspaceID); strings.EqualFold(q.WorkspaceID, noWorkspace) {
		q.WorkspaceID = noWorkspace
	} else {
		q.WorkspaceID = settings.Get(resolve.WorkspaceID)
	}
	if q.AccountID != "" || q.Offered && q.Profile != "" && q.profile.Get(resolve.AuthType) != "" {
		return nil
	}
	info, err := q.detached(settings).Describe(ctx)
	switch q.cloud = cmp.Or(settings.Get(resolve.Cloud), info.Cloud); {
	case err != nil || !info.Account:
		return err
	case info.AccountID != "":
		q.AccountID = info.AccountID
	case q.Terminal == nil:
		err = fault.Settings.Errorf("%s serves many accounts; pass --account-id", q.Host)
	default:
		q.AccountID, err = q.Terminal.Ask(ctx, ui.Question{
			Title: "Account ID",
			Hint:  "under your name in the account console",
			Check: checkAs(resolve.AccountID),
		})
	}
	return err
}

// checkAs refuses an answer that would be no good as that setting.
func checkAs(key resolve.Key) func(string) error {
	return func(answer string) error {
		if answer == "" {
			return errors.New("an answer is needed")
		}
		_, err := resolve.Settings{}.With(key, answer)
		if bad, isBad := errors.AsType[*fault.BadValue](err); isBad {
			return bad.Reason
		}
		return err
	}
}
