package login

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// How long a second login is waited for, when the person has asked for the first alone.
const (
	secondLoginWait           = 2 * time.Minute
	unattendedSecondLoginWait = 30 * time.Second
)

// secondLogin makes one more browser login of a profile's user, for the official CLI to renew by itself.
type secondLogin struct {
	*Flow
	noBrowser bool
	browser   string
}

// SecondLogin returns the one that "setup cli" makes.
func (f *Flow) SecondLogin(noBrowser bool) func(context.Context, *state.Profile) (officialcli.Token, error) {
	return func(ctx context.Context, profile *state.Profile) (officialcli.Token, error) {
		signIn, _ := f.Profiles.Records.SignIn(profile.ID) // The usual browser will do.
		return secondLogin{Flow: f}.authorize(ctx, profile, visitor{
			Flow:      f,
			noBrowser: noBrowser,
			browser:   signIn.Browser,
		})
	}
}

// unasked follows a login. It asks nothing of the person: it uses the browser that they have just used, or gives up.
func (s secondLogin) unasked(ctx context.Context, profile *state.Profile) (officialcli.Token, error) {
	wait := secondLoginWait
	if s.Terminal == nil {
		wait = unattendedSecondLoginWait
	}
	ctx, cancel := context.WithTimeoutCause(ctx, wait, errors.New("the browser did not come back"))
	defer cancel()
	return s.authorize(callback.WithTab(ctx, s.tab), profile, s)
}

// Visit implements [flows.Prompt].
func (s secondLogin) Visit(ctx context.Context, address string, _ func(string) error) error {
	if !s.tab.SendTo(address) && (s.noBrowser || ui.OpenBrowser(s.browser, address) != nil) {
		return errors.New("the CLI needs a visit to the browser of its own")
	}
	if s.Terminal != nil {
		s.Terminal.Spin(ctx, "Logging the Databricks CLI in too")
	}
	<-ctx.Done()
	return nil
}

func (s secondLogin) authorize(
	ctx context.Context, profile *state.Profile, prompt flows.Prompt,
) (officialcli.Token, error) {
	got, refreshToken, err := s.detached(profile.Settings).Authorize(ctx, prompt)
	if err != nil {
		return officialcli.Token{}, err
	}
	claims, _ := web.ParseClaims(got.AccessToken)
	if who := claims.Who(); who != "" && !s.isUserOf(ctx, profile, who) {
		cause := fault.Failed.Errorf("the browser is signed in as %s, but profile %q is %s",
			who, profile.Name(), profile.Login.User)
		return officialcli.Token{}, fault.WithHint(cause, "switch to that account there, and try again")
	}
	return officialcli.Token{
		AccessToken:  got.AccessToken,
		TokenType:    "Bearer",
		RefreshToken: refreshToken,
		Expiry:       got.Expiry,
	}, nil
}

func (s secondLogin) isUserOf(ctx context.Context, profile *state.Profile, subject string) bool {
	if report, _ := s.connected(profile.Settings).Report(ctx, flows.Request{}); report.Token != nil {
		if own, _ := web.ParseClaims(report.Token.AccessToken); own.Who() == subject {
			return true
		}
	}
	return profile.Login.User == "" || strings.EqualFold(profile.Login.User, subject)
}
