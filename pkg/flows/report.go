package flows

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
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
	// Fresh says that [Source.Token] would return that token, and renew nothing.
	Fresh bool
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
	if sel.forced != s.get(resolve.AuthType) {
		report.Method = sel.forced // Even without a login, as the profile names another.
	}
	candidates, err := sel.candidates(request)
	if err == nil && len(candidates) == 0 {
		err = s.env.ErrLoginNeeded("no credential is configured")
	}
	if err == nil {
		err = s.fillReport(ctx, &report, candidates, request)
	}
	for _, c := range sel.assessed {
		if c.Readiness != method.Absent && report.Method != "" && c.Name != report.Method {
			c.Reason += "; but " + report.Method + " is preferred"
		}
		report.Verdicts = append(report.Verdicts, Verdict{Method: c.Name, Reason: c.Reason})
	}
	return report, err
}

func (s *Source) fillReport(ctx context.Context, report *Report, candidates []candidate, request Request) error {
	jobs, err := s.prepare(candidates, request)
	if err != nil {
		return err
	}
	// With nothing cached and no login to use, a runner's own token is what would be used.
	chosen := jobs[max(0, slices.IndexFunc(jobs, func(j *job) bool { return j.checkOwner() == nil }))]
	for _, j := range jobs {
		if held, ok := j.atHand(ctx); ok {
			token := j.token(held)
			chosen = j
			report.Token = &token
			report.Fresh = j.SendsSecret() || !request.ForceRefresh && j.isFresh(held)
			break
		}
	}
	report.Method = chosen.Name
	report.Login = chosen.login
	report.Borrowed = chosen.Readiness == method.External
	if report.Token != nil {
		return nil
	}
	if err = chosen.checkOwner(); err != nil && request.needsEntra() && s.get(resolve.AuthType) == "" {
		return s.errNoEntra(fault.Cause(err))
	}
	return err
}

func (j *job) checkOwner() error {
	if j.Readiness != method.External {
		return nil
	}
	return j.CheckOwner(j.env)
}
