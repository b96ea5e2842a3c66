package doctor

import (
	"cmp"
	"context"
	"errors"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const loginsAtOnce = 8

// tryLogins gets a token for each identity, and tries it at its host.
func (c *checker) tryLogins(ctx context.Context, identities []resolve.Settings) {
	var sources []*session.Source
	var reports []flows.Report
	for _, settings := range identities {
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
}

func (c *checker) tryLogin(ctx context.Context, source *session.Source, report flows.Report) {
	name := "the identity in the environment"
	again := "dbx-credential status --check"
	if profile := source.Settings.Profile; profile != "" {
		name = "profile " + strconv.Quote(profile)
		again += " --profile " + printable.ShellWord(profile)
	}

	me, _, err := source.WhoAmI(web.FailFast(ctx))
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
