// Package doctor checks an installation, and gives the fix for each thing that is wrong.
package doctor

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

type checker struct {
	*session.Session
	client.Report
	// users has a profile's name for the ID of each login that is in use.
	users map[string]string
}

// Check runs every check. It leaves nothing changed, and sends no credential anywhere.
func Check(ctx context.Context, s *session.Session, clients []client.Client, offline bool) []client.Finding {
	c := &checker{Session: s, users: map[string]string{}}
	run := func(area string, check func(context.Context)) {
		if c.Area = area; ctx.Err() == nil {
			check(ctx)
		}
	}
	run("programs", c.programs)
	run("config", c.config)
	run("store", c.store)
	for _, one := range clients {
		run(one.Name(), func(ctx context.Context) { one.Check(ctx, &c.Report) })
	}
	if !offline {
		run("network", c.network)
	}
	return c.Findings
}
