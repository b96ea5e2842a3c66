package main

import (
	"cmp"
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// quickCheck is how long status waits for the host when nobody has asked it to check.
const quickCheck = 5 * time.Second

type statusCommand struct {
	Name    string `arg:"" optional:"" name:"profile" help:"The profile to show. The default is the one in use."`
	Check   bool   `xor:"network" help:"Try the login at the host, and fail if it does not work. On a terminal, status tries it briefly even without this."`
	Offline bool   `xor:"network" help:"Do not try the login, even on a terminal."`
	Verbose bool   `short:"v" help:"Also show each setting's source, and why each method was or was not chosen. A pipe always gets these."`
	JSON    bool   `help:"Print JSON."`
}

func (*statusCommand) Examples() string {
	return "dbx-credential status\ndbx-credential status dev --verbose\n# In a script\ndbx-credential status dev --check --json"
}

type status struct {
	Profile  string `json:"profile"`
	Host     string `json:"host"`
	AuthType string `json:"auth_type"`
	User     string `json:"user"`
	// GroupID is the role, and Role its name once a check has confirmed it.
	GroupID string `json:"group_id,omitempty"`
	Role    string `json:"role,omitempty"`
	Scopes  string `json:"scopes,omitempty"`
	// Credential says where the secret or the login comes from.
	Credential   string          `json:"credential"`
	SecretExpiry *time.Time      `json:"secret_expiry"`
	TokenExpiry  *time.Time      `json:"token_expiry"`
	Checked      bool            `json:"checked"`
	Error        string          `json:"error,omitempty"`
	Settings     []statusSetting `json:"settings"`
	Methods      []statusMethod  `json:"methods"`

	checkErr error
}

type statusSetting struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Source string `json:"source"`
}

type statusMethod struct {
	AuthType string `json:"auth_type"`
	Chosen   bool   `json:"chosen"`
	Reason   string `json:"reason"`
}

func (c *statusCommand) Run(ctx context.Context, s *session.Session) error {
	if err := s.NameProfile(c.Name); err != nil {
		return err
	}
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	screen := s.Screen()
	isForPerson := screen.IsTerminal() && !c.JSON
	var checked *checkResult
	if c.Check {
		checked = check(ctx, s, identity.Source)
	}
	machine := s.PeekAt(ctx, identity.Settings, state.Screen)
	health := identity.Health(ctx, machine)
	err = health.Err
	if c.Check {
		err = checked.err
	} else if isForPerson && !c.Offline && err == nil {
		// Its result is shown, but does not change the exit code.
		s.AnswerWithin(quickCheck)
		checked = check(web.FailFast(ctx), s, identity.Source)
		if renewed := identity.Health(ctx, machine); renewed.Err == nil {
			health = renewed
		}
	}
	if checked != nil && checked.err == nil &&
		c.triesCLILogin(ctx, s, machine.Profile(config.PlaceOf(identity.Settings))) {
		machine = s.PeekAt(ctx, identity.Settings, state.Screen)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	found := describe(s, identity.Settings, health)
	found.add(checked, err)
	for _, problem := range machine.StatusWarnings(identity.Settings, health) {
		s.Warn(problem.Message + "\n" + problem.Fix.Text)
	}
	switch {
	case c.JSON:
		return cmp.Or(ui.JSON(s.Out, found), err)
	case isForPerson:
		return cmp.Or(found.show(screen, err, c.Verbose), err)
	}
	return cmp.Or(found.print(screen), err)
}

// triesCLILogin reports whether it has learnt something new of the official CLI's login.
func (c *statusCommand) triesCLILogin(ctx context.Context, s *session.Session, profile *state.Profile) bool {
	defer s.Progress("Checking the Databricks CLI's login")()
	hasChanged, _ := session.InTime(ctx, s, func(ctx context.Context) (bool, error) {
		return s.TryCLILogin(ctx, profile, c.Check), nil
	})
	return hasChanged
}

type checkResult struct {
	api.Identity
	host string
	err  error
}

// check never prompts: status reports a missing login, and does not fix it.
func check(ctx context.Context, s *session.Session, source *session.Source) *checkResult {
	defer s.Progress("Checking the login")()
	result, err := session.InTime(ctx, s, func(ctx context.Context) (checkResult, error) {
		me, host, err := source.WhoAmI(ctx)
		return checkResult{Identity: me, host: host}, err
	})
	result.err = err
	if result.Caveat != nil {
		s.Warn(result.Caveat.Error())
	}
	return &result
}

// add takes in a check, if there was one, and the error that the command ends with.
func (st *status) add(checked *checkResult, err error) {
	if err != nil {
		st.Error = err.Error()
	}
	if checked == nil {
		return
	}
	st.Checked = checked.err == nil
	st.checkErr = checked.err
	st.User = cmp.Or(checked.User, st.User)
	st.Host = cmp.Or(checked.host, st.Host)
	st.Role = checked.Role
}

func describe(s *session.Session, settings resolve.Settings, health state.Health) status {
	report := health.Report
	found := status{
		Profile:    settings.Profile,
		Host:       settings.Get(resolve.Host),
		AuthType:   report.Method,
		GroupID:    settings.Get(resolve.GroupID),
		Scopes:     settings.Get(resolve.Scopes),
		Credential: health.Credential,
		Settings:   []statusSetting{},
	}
	if provided, isProvided := config.ProvidedAs(settings); isProvided {
		found.Profile = provided.Profile
		found.AuthType = provided.Method
		found.Credential = "provided by dbx-credential exec"
	}
	if report.Token != nil {
		parsed, _ := web.ParseClaims(report.Token.AccessToken)
		found.User = parsed.Who()
		found.TokenExpiry = ui.Moment(report.Token.Expiry)
	}
	if login := health.Login; login != nil {
		found.User = cmp.Or(login.User, found.User)
		found.Credential = "a login in " + s.Store.Describe(login.Backend)
		found.SecretExpiry = ui.Moment(login.Expiry)
	}
	for _, setting := range settings.All() {
		found.Settings = append(found.Settings, statusSetting{
			string(setting.Key),
			session.Shown(setting),
			setting.Source,
		})
	}
	for _, verdict := range report.Verdicts {
		found.Methods = append(found.Methods, statusMethod{
			verdict.Method,
			verdict.Method == report.Method,
			verdict.Reason,
		})
	}
	return found
}
