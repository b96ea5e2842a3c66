package flows

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// selection is one look at what is configured. It is made anew for each token, so that a
// long-lived Source notices a login or a logout.
type selection struct {
	*Source
	forced     string
	assessed   []candidate
	storeErr   error
	cloud      string
	knowsCloud bool
}

type candidate struct {
	method.Method
	method.Assessment
	// login holds the method's secret, unless the settings do.
	login *Login
}

func (s *Source) assess() *selection {
	sel := s.assessAs(s.get(resolve.AuthType))
	if len(sel.at(method.Complete)) == 0 && sel.storeErr == nil && s.usesBrowserInstead() {
		return s.assessAs(MethodBrowser)
	}
	return sel
}

// usesBrowserInstead reports whether a profile has no login by its dbx_auth_type, but has a browser login or last had
// one. That line stays if another machine may use it, and the first release has left it behind too.
func (s *Source) usesBrowserInstead() bool {
	if s.get(authtype.OwnMethodNote) == "" || s.settings.Lookup(resolve.AuthType).Layer != resolve.FromProfile {
		return false
	}
	own, sel := authtype.Named(s.get(resolve.AuthType)), &selection{Source: s}
	if s.get(resolve.Key(own.Secret())) != "" || sel.findLogin(own.Name) != nil {
		return false
	}
	ended, isKnown := s.options.Logins.(endedLogins)
	return sel.findLogin(MethodBrowser) != nil || isKnown && ended.HadLogin(s.LoginKey(MethodBrowser))
}

func (s *Source) assessAs(forced string) *selection {
	sel := &selection{Source: s, forced: forced, assessed: make([]candidate, len(authtype.All))}
	sel.cloud, sel.knowsCloud = s.env.KnownCloud()
	for i, row := range authtype.All {
		c := &sel.assessed[i]
		c.Method = method.Named(row.Name)
		if sel.forced != "" && sel.forced != row.Name {
			c.Reason = "auth_type is " + sel.forced
			continue
		}
		c.Assessment = c.Assess(method.Survey{Env: s.env,
			Method: row,
			Forced: sel.forced,
			Cloud:  sel.cloud,
			HasLogin: func() bool {
				c.login = sel.findLogin(row.Name)
				return c.login != nil
			}})
	}
	return sel
}

func (sel *selection) findLogin(name string) *Login {
	if sel.options.Logins == nil || sel.settings.Profile == "" {
		return nil
	}
	login, err := sel.options.Logins.Find(sel.LoginKey(name))
	sel.storeErr = cmp.Or(sel.storeErr, err)
	if login != nil && login.AccountID != "" && login.AccountID != sel.get(resolve.AccountID) {
		return nil
	}
	return login
}

func (sel *selection) at(level method.Readiness) (found []candidate) {
	for i := range sel.assessed {
		if sel.assessed[i].Readiness == level {
			found = append(found, sel.assessed[i])
		}
	}
	return found
}

// candidates returns the one configured method or, if there is none, those worth a try, in order.
func (sel *selection) candidates(request Request) ([]candidate, error) {
	chosen, err := sel.choose()
	if err != nil {
		return nil, err
	}
	if !request.needsEntra() {
		if err := sel.checkLocation(chosen); err != nil {
			return nil, err
		}
		return sel.obeying(chosen)
	}
	usable := slices.DeleteFunc(slices.Clone(chosen), func(c candidate) bool { return !c.IsEntra() })
	if len(usable) > 0 {
		return sel.obeying(usable)
	}
	why := "nothing sets one up"
	if len(chosen) > 0 && (chosen[0].Readiness == method.Complete || sel.forced != "") {
		why = "it logs in by " + chosen[0].Name
	}
	return nil, sel.errNoEntra(why)
}

// obeying drops the candidates that would ignore a narrowing setting. It is an error if none is left.
func (s *Source) obeying(candidates []candidate) (left []candidate, err error) {
	for _, c := range candidates {
		problem := s.env.CheckObeyed(c.Type)
		if err = cmp.Or(err, problem); problem == nil {
			left = append(left, c)
		}
	}
	if len(left) > 0 {
		return left, nil
	}
	return nil, err
}

func (s *Source) errNoEntra(why string) error {
	return fault.WithFix(fault.Settings.Errorf(
		"%s has no Entra identity (%s), and Azure services never get a Databricks token", s.env.Name(), why),
		"use a profile whose auth_type is azure-cli, azure-client-secret, azure-msi or github-oidc-azure")
}

func (sel *selection) choose() ([]candidate, error) {
	if sel.forced != "" && !slices.Contains(Methods(), sel.forced) {
		return nil, sel.errUnknownMethod()
	}
	if ready := sel.at(method.Complete); len(ready) > 0 {
		if sel.storeErr != nil {
			sel.warn(sel.storeErr.Error())
		}
		return ready[:1], nil
	}
	if sel.storeErr != nil {
		return nil, sel.storeErr
	}
	tries := append(sel.at(method.External), sel.at(method.Ambient)...)
	for _, c := range sel.assessed {
		switch isForced := c.Name == sel.forced; {
		case isForced && c.NeedsLogin && (sel.settings.Profile != "" ||
			c.UsesBrowser() && sel.get(resolve.GroupID) != ""):
			return nil, sel.env.ErrLoginNeeded(c.Reason)
		case c.Readiness == method.Partial, isForced && len(tries) == 0:
			return nil, fault.WithFix(fault.Settings.Errorf("%s cannot log in by %s: %s",
				sel.env.Name(), c.Name, c.Reason),
				"%s", cmp.Or(method.Survey{Env: sel.env, Forced: sel.forced}.KeylessRemedy(),
					"add what is missing, or remove the rest"))
		}
	}
	if sel.forced == "" && (sel.get(resolve.Username) != "" || sel.get(resolve.Password) != "") {
		return nil, sel.errBasicRetired()
	}
	return tries, nil
}

func (sel *selection) checkLocation(chosen []candidate) error {
	switch {
	case sel.env.Host.String() != "":
		return nil
	case len(chosen) > 0 && chosen[0].IsEntra() && sel.settings.Location() != "":
		return nil
	case sel.settings.Profile != "" && (len(chosen) == 0 || chosen[0].Readiness != method.Complete):
		return fault.WithFix(fault.LoginNeeded.Errorf("%s has no host", sel.env.Name()),
			"%s", sel.env.LoginAdvice("to add one and log in, "))
	case len(chosen) == 0 || chosen[0].Readiness != method.Complete:
		return fault.WithFix(fault.LoginNeeded.Errorf("no workspace is chosen"),
			"%s", sel.env.LoginAdvice("to log in, "))
	case sel.settings.Profile != "":
		return fault.WithFix(fault.Settings.Errorf("%s has a credential (%s) but no host",
			sel.env.Name(), chosen[0].Reason),
			"add the line: host = URL")
	}
	return fault.WithFix(fault.Settings.Errorf("there is a credential (%s) but no host", chosen[0].Reason),
		"set DATABRICKS_HOST, pass --host, or name a profile with --profile")
}

func (sel *selection) warnOfIgnored() {
	var names []string
	for i, c := range sel.at(method.Complete) {
		if i == 0 || !c.Unasked {
			names = append(names, c.Name)
		}
	}
	if len(names) > 1 {
		sel.warn("using " + names[0] + " and ignoring " + strings.Join(names[1:],
			", ") + "; choose with --auth-type, auth_type or DATABRICKS_AUTH_TYPE")
	}
	forcedBy := sel.settings.Lookup(resolve.AuthType)
	for _, other := range authtype.All {
		given := sel.settings.Lookup(resolve.Key(other.Credential))
		if forcedBy.Layer == resolve.FromProfile && other.Name != sel.forced &&
			given.Layer == resolve.FromEnvironment && (other.Cloud == "" || other.Cloud == sel.cloud) {
			sel.warn("using " + sel.forced + ", as " + forcedBy.Source + " says, and ignoring " + given.Source +
				"; choose with --auth-type " + other.Name)
		}
	}
}

func (sel *selection) errUnknownMethod() error {
	source := sel.settings.Lookup(resolve.AuthType).Source
	if sel.forced == "basic" {
		return sel.errBasicRetired()
	}
	return fault.WithFix(fault.Settings.Errorf("%s: unknown auth_type %q", source, sel.forced),
		"use one of: %s", strings.Join(Methods(), ", "))
}

func (s *Source) errBasicRetired() error {
	return fault.WithFix(fault.Settings.Errorf("Databricks has retired basic authentication (user name and password)"),
		"remove those settings; %s", s.env.LoginAdvice("then "))
}
