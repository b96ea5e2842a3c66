package flows

import (
	"context"
	"os/exec"
	"slices"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Report says how a Source would get a token. It is made without the network or a login's secret.
type Report struct {
	// Method is the method in use or, if none is configured, the first that is worth a try.
	Method string
	// Borrowed says that the login belongs to another program, which may have none.
	Borrowed bool
	// Login is the stored login that Method uses, if it uses one.
	Login *Login
	// Token is the valid token that is at hand, if there is one.
	Token *Token
	// Verdicts has one element for each method, in the order of choice.
	Verdicts []Verdict
}

// Verdict says why a method was chosen or passed over.
type Verdict struct {
	Method string
	Reason string
}

// Report describes the choice of method for request. With an error, which is the one that
// [Source.Token] would return, it still has the verdicts.
func (s *Source) Report(ctx context.Context, request Request) (Report, error) {
	sel := s.assess()
	var report Report
	candidates, err := sel.candidates(request)
	if err == nil && len(candidates) == 0 {
		err = s.errLoginNeeded("no credential is configured")
	}
	if err == nil {
		err = s.fillReport(ctx, &report, candidates, request)
	}
	for _, c := range sel.assessed {
		if c.readiness != absent && report.Method != "" && c.name != report.Method {
			c.reason += "; but " + report.Method + " is preferred"
		}
		report.Verdicts = append(report.Verdicts, Verdict{Method: c.name, Reason: c.reason})
	}
	return report, err
}

func (s *Source) fillReport(ctx context.Context, report *Report, candidates []candidate, request Request) error {
	jobs, err := s.prepare(candidates, request)
	if err != nil {
		return err
	}
	// With nothing cached and no login to borrow, a runner's own token is what would be used.
	chosen := jobs[max(0, slices.IndexFunc(jobs, func(j *job) bool { return s.mayHaveLender(j.candidate) }))]
	for _, j := range jobs {
		if token, ok := j.atHand(ctx); ok {
			chosen, report.Token = j, &token
			break
		}
	}
	report.Method, report.Login, report.Borrowed = chosen.name, chosen.login, chosen.readiness == borrowable
	switch {
	case report.Token != nil || s.mayHaveLender(chosen.candidate):
		return nil
	case request.needsEntra() && s.get(resolve.AuthType) == "":
		return s.errNoEntra("az is not installed")
	case chosen.entra:
		return errAzureCLIMissing()
	}
	return s.errLoginNeeded("none is stored")
}

// mayHaveLender is false if a method depends on a program's login and there is plainly none.
func (s *Source) mayHaveLender(c candidate) bool {
	switch {
	case c.readiness != borrowable:
		return true
	case c.entra:
		_, err := exec.LookPath("az")
		return err == nil
	}
	if len(s.officialCLIs()) > 0 {
		return true
	}
	_, err := s.readOfficialCache()
	return err == nil
}
