package flows

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// selection is one look at what is configured. It is made anew for each token, so that a
// long-lived Source notices a login or a logout.
type selection struct {
	*Source
	forced   string
	assessed []candidate
	storeErr error
}

type candidate struct {
	method
	assessment
}

func (s *Source) assess() *selection {
	sel := &selection{Source: s, forced: s.get(resolve.AuthType)}
	for _, m := range methods() {
		found := assessment{reason: "auth_type is " + sel.forced}
		if sel.forced == "" || sel.forced == m.name {
			found = m.assess(sel)
		}
		sel.assessed = append(sel.assessed, candidate{m, found})
	}
	return sel
}

func (sel *selection) findLogin(method string) *Login {
	if sel.options.Logins == nil || sel.settings.Profile == "" {
		return nil
	}
	login, err := sel.options.Logins.Find(sel.LoginKey(method))
	sel.storeErr = cmp.Or(sel.storeErr, err)
	if login != nil && login.AccountID != "" && login.AccountID != sel.get(resolve.AccountID) {
		return nil
	}
	return login
}

// secretFor finds a method's secret in the settings or in a login. The settings win, except that a
// pinned profile's login beats a variable.
func (sel *selection) secretFor(method string, key resolve.Key) (assessment, bool) {
	setting := sel.settings.Lookup(key)
	if setting.Value == "" || sel.settings.Pinned && setting.Layer == resolve.FromEnvironment {
		if login := sel.findLogin(method); login != nil {
			return assessment{readiness: whole, reason: "a stored login", login: login}, true
		}
	}
	if setting.Value == "" {
		return assessment{reason: "no " + string(key) + " is set or stored", mendable: true}, false
	}
	return assessment{readiness: whole, reason: string(key) + " from " + setting.Source}, true
}

func (sel *selection) at(level readiness) []candidate {
	return slices.DeleteFunc(slices.Clone(sel.assessed), func(c candidate) bool { return c.readiness != level })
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
	usable := slices.DeleteFunc(slices.Clone(chosen), func(c candidate) bool { return !c.entra })
	if len(usable) > 0 {
		return sel.obeying(usable)
	}
	why := "nothing sets one up"
	if len(chosen) > 0 && (chosen[0].readiness == whole || sel.forced != "") {
		why = "it logs in by " + chosen[0].name
	}
	return nil, sel.errNoEntra(why)
}

// obeying drops the candidates that would ignore a narrowing setting. It is an error if none is left.
func (s *Source) obeying(candidates []candidate) (left []candidate, err error) {
	for _, c := range candidates {
		problem := s.checkObeyed(c.method)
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
	return fault.Settings.Errorf("%s has no Entra identity (%s), and Azure services never get a Databricks token\n"+
		"use a profile whose auth_type is azure-cli, azure-client-secret, azure-msi or github-oidc-azure", s.describe(), why)
}

func (sel *selection) choose() ([]candidate, error) {
	if sel.forced != "" && !slices.Contains(Methods(), sel.forced) {
		return nil, sel.errUnknownMethod()
	}
	if ready := sel.at(whole); len(ready) > 0 {
		if sel.storeErr != nil {
			sel.warn(sel.storeErr.Error())
		}
		return ready[:1], nil
	}
	if sel.storeErr != nil {
		return nil, sel.storeErr
	}
	if given := cmp.Or(sel.settings.Lookup(resolve.GoogleCredentials).Source, sel.settings.Lookup(resolve.GoogleServiceAccount).Source); given != "" &&
		sel.forced == "" && cmp.Or(sel.host.Cloud(), sel.get(resolve.Cloud)) == hosts.Google {
		return nil, fault.Settings.Errorf("%s names a Google service account, which is not supported; unset it, or name a profile with --profile", given)
	}
	tries := append(sel.at(borrowable), sel.at(ambient)...)
	for _, c := range sel.assessed {
		switch isForced := c.name == sel.forced; {
		case isForced && c.mendable && sel.settings.Profile != "":
			return nil, sel.errLoginNeeded(c.reason)
		case c.readiness == half, isForced && len(tries) == 0:
			return nil, fault.Settings.Errorf("%s cannot log in by %s: %s\n%s", sel.describe(), c.name, c.reason,
				cmp.Or(sel.keylessRemedy(), "add what is missing, or remove the rest"))
		}
	}
	if sel.forced == "" && (sel.get(resolve.Username) != "" || sel.get(resolve.Password) != "") {
		return nil, sel.errBasicRetired()
	}
	return tries, nil
}

func (sel *selection) checkLocation(chosen []candidate) error {
	switch {
	case sel.host.String() != "":
		return nil
	case len(chosen) > 0 && chosen[0].entra && sel.settings.Location() != "":
		return nil
	case len(chosen) == 0 || chosen[0].readiness != whole:
		return fault.LoginNeeded.Errorf("no workspace is chosen\nto log in, run: %s", sel.loginCommand())
	case sel.settings.Profile != "":
		return fault.Settings.Errorf("%s has a credential (%s) but no host\nadd the line: host = URL", sel.describe(), chosen[0].reason)
	}
	return fault.Settings.Errorf("there is a credential (%s) but no host\nset DATABRICKS_HOST, pass --host, or name a profile with --profile",
		chosen[0].reason)
}

func (sel *selection) warnOfIgnored() {
	var names []string
	for i, c := range sel.at(whole) {
		if i == 0 || !c.unasked {
			names = append(names, c.name)
		}
	}
	if len(names) > 1 {
		sel.warn("using " + names[0] + " and ignoring " + strings.Join(names[1:], ", ") + "; choose with --auth-type, auth_type or DATABRICKS_AUTH_TYPE")
	}
	forcedBy := sel.settings.Lookup(resolve.AuthType)
	warnOfVariable := func(key resolve.Key, method string) {
		if forcedBy.Layer == resolve.FromProfile && sel.forced != method && sel.settings.Lookup(key).Layer == resolve.FromEnvironment {
			sel.warn("using " + sel.forced + ", as " + forcedBy.Source + " says, and ignoring " + key.Variable() + "; choose with --auth-type " + method)
		}
	}
	warnOfVariable(resolve.Token, MethodPAT)
	warnOfVariable(resolve.ClientSecret, MethodM2M)
	if sel.host.Cloud() == hosts.Google {
		warnOfVariable(resolve.GoogleCredentials, "google-credentials")
	}
}

func (sel *selection) errUnknownMethod() error {
	source := sel.settings.Lookup(resolve.AuthType).Source
	switch sel.forced {
	case "basic":
		return sel.errBasicRetired()
	case "google-credentials", "google-id":
		return fault.Settings.Errorf("%s: %s is not supported; on Google Cloud use oauth-m2m, file-oidc or the browser login", source, sel.forced)
	}
	return fault.Settings.Errorf("%s: unknown auth_type %q\nuse one of: %s", source, sel.forced, strings.Join(Methods(), ", "))
}

func (s *Source) errBasicRetired() error {
	return fault.Settings.Errorf("Databricks has retired basic authentication (user name and password)\nremove those settings and run: %s", s.loginCommand())
}

func (s *Source) errLoginNeeded(why string) error {
	return fault.LoginNeeded.Errorf("%s needs a login: %s\nrun: %s", s.describe(), why, s.loginCommand())
}

func (s *Source) describe() string {
	if s.settings.Profile != "" {
		return `profile "` + s.settings.Profile + `"`
	}
	return cmp.Or(s.settings.Location(), "the environment")
}

// loginCommand is the exact command that gives this identity a login.
func (s *Source) loginCommand() string {
	command := "dbx-credential login"
	option := func(name, value string) {
		if value != "" {
			command += " " + name + " " + printable.ShellWord(value)
		}
	}
	option("--profile", s.settings.Profile)
	if s.settings.Profile == "" {
		option("--host", s.host.String())
		option("--account-id", s.get(resolve.AccountID))
	}
	switch s.get(resolve.AuthType) {
	case MethodPAT:
		command += " --with-token"
	case MethodM2M:
		option("--client-id", cmp.Or(s.get(resolve.ClientID), "ID"))
		command += " --with-secret"
	case MethodAzureSecret:
		option("--azure-client-id", cmp.Or(s.get(resolve.AzureClientID), "ID"))
		command += " --with-secret"
	}
	return command
}
