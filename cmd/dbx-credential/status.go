package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// expiryNotice is how long before its end a saved secret is warned of.
const expiryNotice = 7 * 24 * time.Hour

type statusCommand struct {
	Check bool `help:"Get a token and try it at the host. Without this, status is offline."`
	JSON  bool `help:"Print JSON."`
}

func (*statusCommand) Examples() string { return "dbx-credential status --profile dev --check" }

type status struct {
	Profile  string `json:"profile"`
	Host     string `json:"host"`
	AuthType string `json:"auth_type"`
	User     string `json:"user"`
	// GroupID is the role, and Role its name once a check has confirmed it.
	GroupID string `json:"group_id,omitempty"`
	Role    string `json:"role,omitempty"`
	// Credential says where the secret or the login comes from.
	Credential   string          `json:"credential"`
	SecretExpiry *time.Time      `json:"secret_expiry"`
	TokenExpiry  *time.Time      `json:"token_expiry"`
	Checked      bool            `json:"checked"`
	Error        string          `json:"error,omitempty"`
	Settings     []statusSetting `json:"settings"`
	Methods      []statusMethod  `json:"methods"`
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
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	var checked checkResult
	if c.Check {
		checked = check(ctx, s, identity)
	}
	report, err := identity.Report(ctx, flows.Request{})
	if c.Check {
		err = checked.err
	}
	found := describe(s, identity.Settings, report)
	found.Checked, found.User, found.Host = c.Check && err == nil, cmp.Or(checked.user, found.User), cmp.Or(checked.host, found.Host)
	if found.Role = checked.role; err != nil {
		found.Error = err.Error()
	}
	warnOfExpiry(s, report.Login)
	if state, _ := s.Login().CheckCLI(ctx, store.PlaceOf(identity.Settings)); state.IsConflict {
		s.Warn(state.Problem + "\n" + state.Fix)
	}
	if c.JSON {
		return cmp.Or(ui.JSON(s.Out, found), err)
	}
	return cmp.Or(found.print(s.Out), err)
}

type checkResult struct {
	user, role, host string
	err              error
}

// check never prompts: status reports a missing login, and does not mend it.
func check(ctx context.Context, s *session.Session, identity *session.Identity) checkResult {
	token, err := identity.Source.Token(ctx, flows.Request{})
	if err != nil {
		return checkResult{err: err}
	}
	me, err := identity.Client(token).WhoAmI(ctx)
	if me.Caveat != nil {
		s.Warn(me.Caveat.Error())
	}
	return checkResult{me.User, me.Role, token.Host, err}
}

func describe(s *session.Session, settings resolve.Settings, report flows.Report) status {
	found := status{
		Profile: settings.Profile, Host: settings.Get(resolve.Host), AuthType: report.Method, GroupID: settings.Get(resolve.GroupID),
		Credential: credentialSource(report), Settings: []statusSetting{},
	}
	if report.Token != nil {
		parsed, _ := web.ParseClaims(report.Token.AccessToken)
		found.User, found.TokenExpiry = parsed.Who(), ui.Moment(report.Token.Expiry)
	}
	if report.Login != nil {
		if login, _ := s.Store.Login(report.Login.LoginKey); login != nil {
			found.User, found.Credential = cmp.Or(login.User, found.User), "a login in "+s.Store.Describe(login.Backend)
		}
		found.SecretExpiry = ui.Moment(report.Login.Expiry)
	}
	for _, setting := range settings.All() {
		found.Settings = append(found.Settings, statusSetting{string(setting.Key), session.Shown(setting), setting.Source})
	}
	for _, verdict := range report.Verdicts {
		found.Methods = append(found.Methods, statusMethod{verdict.Method, verdict.Method == report.Method, verdict.Reason})
	}
	return found
}

// credentialSource says what a method's tokens come from.
func credentialSource(report flows.Report) string {
	lender := authtype.Named(report.Method).Lender
	switch at := slices.IndexFunc(report.Verdicts, func(v flows.Verdict) bool { return v.Method == report.Method }); {
	case at < 0:
		return ""
	case report.Borrowed && report.Token != nil:
		return "the login of " + lender
	case report.Borrowed:
		return "the login of " + lender + ", if it has one"
	default:
		return report.Verdicts[at].Reason
	}
}

func warnOfExpiry(s *session.Session, login *flows.Login) {
	if login == nil || login.Expiry.IsZero() || time.Until(login.Expiry) > expiryNotice {
		return
	}
	method := authtype.Named(login.Method)
	what, remedy := method.Login.Secret, "dbx-credential admin secret rotate "+printable.ShellWord(login.ClientID)+" --save "
	if method.SendsSecret() {
		remedy = "dbx-credential pat rotate --profile "
	}
	if time.Until(login.Expiry) < 0 {
		s.Warn(fmt.Sprintf("the saved %s expired %s; log in again", what, ui.Relative(login.Expiry)))
		return
	}
	s.Warn(fmt.Sprintf("the saved %s expires %s; run: %s%s", what, ui.Relative(login.Expiry), remedy, printable.ShellWord(login.Profile)))
}

func (st status) print(w io.Writer) error {
	until := func(t *time.Time) string {
		if t == nil {
			return ""
		}
		return ui.Time(*t) + " (" + ui.Relative(*t) + ")"
	}
	role := ""
	if st.GroupID != "" {
		role = strings.TrimSpace(st.Role + " (group " + st.GroupID + ")")
	}
	summary := [][]string{
		{"Profile", cmp.Or(st.Profile, "(none)")}, {"Host", st.Host}, {"User", st.User}, {"Role", role}, {"Method", cmp.Or(st.AuthType, "(none)")},
		{"Credential", ui.WithTilde(st.Credential)}, {"Secret ends", until(st.SecretExpiry)}, {"Token ends", until(st.TokenExpiry)},
	}
	if st.Checked {
		summary = append(summary, []string{"Check", "the host accepts the token"})
	}
	err := ui.Rows(w, nil, slices.DeleteFunc(summary, func(row []string) bool { return row[1] == "" }))
	if len(st.Settings) > 0 {
		fmt.Fprintln(w)
		err = ui.Table(w, []string{"SETTING", "VALUE", "SOURCE"}, st.Settings, func(s statusSetting) []string { return []string{s.Key, s.Value, ui.WithTilde(s.Source)} })
	}
	if len(st.Settings) == 0 || slices.ContainsFunc(st.Settings, func(s statusSetting) bool { return s.Key == string(resolve.AuthType) }) {
		return err // There was no choice to explain.
	}
	fmt.Fprintln(w)
	return ui.Table(w, []string{"METHOD", "VERDICT"}, st.Methods, func(m statusMethod) []string {
		if m.Chosen {
			return []string{m.AuthType, "chosen: " + ui.WithTilde(m.Reason)}
		}
		return []string{m.AuthType, ui.WithTilde(m.Reason)}
	})
}
