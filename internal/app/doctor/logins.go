package doctor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const loginsAtOnce = 8

// tryLogins gets a token for each identity, and tries it at its host.
func (c *checker) tryLogins(ctx context.Context) {
	var sources []*session.Source
	var reports []flows.Report
	for _, settings := range c.reachable {
		source := c.QuietSource(settings)
		// One that has no login has been reported with the config file.
		if health := source.Health(ctx, c.state); health.Err == nil {
			sources = append(sources, source)
			reports = append(reports, health.Report)
		}
	}
	c.inParallel(len(sources), loginsAtOnce, func(i int, result *checker) {
		result.tryLogin(ctx, sources[i], reports[i])
	})
	for _, name := range c.deadPATs {
		c.withdrawImportAdvice(name)
	}
}

// withdrawImportAdvice is for a token that import would refuse. The finding of its login has the fix.
func (c *checker) withdrawImportAdvice(name string) {
	for _, plain := range c.state.PlainSecretFindings(c.state.Named(name)) {
		c.Findings = slices.DeleteFunc(c.Findings, func(found client.Finding) bool {
			return found.Message == plain.Message
		})
	}
}

func (c *checker) tryLogin(ctx context.Context, source *session.Source, report flows.Report) {
	name := "the identity in the environment"
	again := "dbx-credential status --check"
	if profile := source.Settings.Profile; profile != "" {
		name = "profile " + strconv.Quote(profile)
		again += " --profile " + printable.ShellWord(profile)
	}

	me, _, err := source.WhoAmI(web.FailFast(ctx))
	if web.CauseOf(err).EndsPAT() && report.Method == flows.MethodPAT {
		c.deadPATs = append(c.deadPATs, source.Settings.Profile)
	}
	isRefused := web.CauseOf(err) != web.None && !errors.Is(err, fault.Unreachable)
	switch {
	case err == nil && me.Caveat != nil:
		c.NoteError(client.Warning, name, me.Caveat, "ask a workspace admin")
	case err == nil:
		c.OK("%s works, as %s", name, cmp.Or(me.User, "a user whom the host does not name"))
	case isRefused, errors.Is(err, fault.LoginNeeded) && !report.Borrowed:
		c.NoteError(client.Fault, name+" does not work", err, "run: "+again)
	default:
		// Its credential may exist only elsewhere, as on a CI runner or an Azure machine.
		c.NoteError(client.Warning, name+" could not be tried", err, "run: "+again)
	}
}
