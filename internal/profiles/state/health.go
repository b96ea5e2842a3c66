package state

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// expiryNotice is how long before it expires a stored secret is warned of.
const expiryNotice = 7 * 24 * time.Hour

// Condition is the state of an identity in a word. These are released values of "profiles --json".
type Condition string

// The conditions.
const (
	LoggedIn    Condition = "logged in"
	Configured  Condition = "configured"
	Borrowed    Condition = "borrowed"
	LoginNeeded Condition = "login needed"
	Invalid     Condition = "invalid"
)

// Health is whether an identity can get a token, as far as that is known without the network. Unlike a
// [Profile], it takes in this command's flags and variables. status, profiles and doctor all print it.
type Health struct {
	// Report is what the token engine has said.
	Report    flows.Report
	Condition Condition
	// Method is the auth_type in use, or else the one that is named.
	Method string
	// Credential says where the secret or the login comes from.
	Credential string
	// Detail adds to the condition.
	Detail string
	// Login is the stored login in use, or nil.
	Login *Login
	// Err is why there is no token. It is nil unless the condition is LoginNeeded or Invalid.
	Err error
	// Expiring is set for a stored secret that will soon expire.
	Expiring *Finding
}

// HealthOf takes what the token engine has reported for settings, and its error.
func (s *State) HealthOf(settings resolve.Settings, report flows.Report, err error) Health {
	health := Health{
		Report:     report,
		Condition:  Configured,
		Method:     cmp.Or(report.Method, settings.Get(resolve.AuthType)),
		Credential: CredentialSource(report),
		Err:        s.Explain(settings, err),
	}
	health.Detail = health.Credential
	if report.Login != nil {
		health.Login = s.usedCopyOf(report.Login.ID)
	}
	switch login := health.Login; {
	case errors.Is(health.Err, flows.ErrLoginNeeded):
		health.Condition = LoginNeeded
		health.Detail = ""
	case health.Err != nil:
		health.Condition = Invalid
		health.Detail = fault.Cause(health.Err)
	case report.Borrowed:
		health.Condition = Borrowed
	case login == nil:
	case login.HasExpired(s.Now):
		health.Condition = LoginNeeded
		health.Detail = "the secret expired " + ui.Relative(login.Expiry)
		cause := fault.LoginNeeded.Errorf("profile %q needs a login: its %s expired %s",
			settings.Profile, login.SecretName(), ui.Relative(login.Expiry))
		fix := loginFix(settings.Profile).Text + " " + login.Type().Login.Flag
		if login.Type().SendsSecret() {
			fix = api.ReplacePATAdvice(settings.Profile, web.DeadToken)
		}
		health.Err = fault.WithFix(cause, "%s", fix)
	default:
		health.Condition = LoggedIn
		health.Detail = login.User
		health.Expiring = s.expiring(settings.Profile, login)
	}
	return health
}

// Fix returns the next step for a login that needs no new login to work again, or "".
func (h Health) Fix() string {
	if !errors.Is(h.Err, ErrDetached) {
		return ""
	}
	_, fix := fault.Split(h.Err)
	first, _, _ := strings.Cut(fix, "\n")
	return first
}

func (s *State) usedCopyOf(loginID string) *Login {
	copies := s.CopiesOf(loginID)
	if len(copies) == 0 {
		return nil
	}
	return copies[max(0, slices.IndexFunc(copies, func(login *Login) bool { return len(login.Users) > 0 }))]
}

func (s *State) expiring(name string, login *Login) *Finding {
	if login.Expiry.IsZero() || login.Expiry.Sub(s.Now) > expiryNotice {
		return nil
	}
	command := "dbx-credential admin secret rotate " + printable.ShellWord(login.ClientID) + " --save "
	fix := byHand("run: " + command + printable.ShellWord(name))
	if login.Type().SendsSecret() {
		fix = byHand("run: dbx-credential pat rotate --profile " + printable.ShellWord(name)).
			or("or, to use a browser login instead, run: dbx-credential pat replace " + printable.ShellWord(name))
	}
	return new(finding(Warning, fix,
		"the saved %s of profile %q expires %s", login.SecretName(), name, ui.Relative(login.Expiry)))
}

// CredentialSource says what a method's tokens come from.
func CredentialSource(report flows.Report) string {
	owner := authtype.Named(report.Method).LoginOwner
	at := slices.IndexFunc(report.Verdicts, func(verdict flows.Verdict) bool { return verdict.Method == report.Method })
	switch {
	case at < 0:
		return ""
	case report.Borrowed && report.Token != nil:
		return "the login of " + owner
	case report.Borrowed:
		return "the login of " + owner + ", if it has one"
	}
	return report.Verdicts[at].Reason
}

// ErrDetached marks a failure that needs no new login, so that none is offered.
var ErrDetached = errors.New("is not attached to its stored login")

// MayBeDetached reports whether [State.Explain] can have anything to say of an error.
func MayBeDetached(settings resolve.Settings, err error) bool {
	kind := fault.KindOf(err)
	return settings.Profile != "" && (kind == fault.LoginNeeded || kind == fault.Settings)
}

// Explain replaces the error of a profile that has no login, if one is stored that it may have lost.
func (s *State) Explain(settings resolve.Settings, err error) error {
	if !MayBeDetached(settings, err) {
		return err
	}
	kind, profile := fault.KindOf(err), s.Profile(config.PlaceOf(settings))
	if len(s.Unrecorded(profile)) > 0 {
		cause := kind.Errorf("profile %q %w, as our record of it is gone or damaged", profile.Name(), ErrDetached)
		return fault.WithFix(cause, "%s", repairFix().Text)
	}
	candidates := s.Candidates(profile)
	if len(candidates) == 0 {
		return err
	}
	cause := kind.Errorf("profile %q %w, as happens when a profile is renamed, moved or rewritten",
		profile.Name(), ErrDetached)
	again := fmt.Sprintf("or else log in again: dbx-credential login --profile %s", printable.ShellWord(profile.Name()))
	return fault.WithFix(cause, "%s\n%s", s.AttachAdvice(profile, candidates), again)
}
