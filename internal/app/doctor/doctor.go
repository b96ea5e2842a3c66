// Package doctor checks an installation, and gives the fix for each thing that is wrong.
package doctor

import (
	"context"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type checker struct {
	*session.Session
	client.Report
	// state is what the checks of the profiles, the logins, the SDKs and the official CLI print.
	state *state.State
}

// Check runs every check. It changes no configuration. Unless offline, it sends each identity's token to
// that identity's own host.
func Check(ctx context.Context, s *session.Session, clients []client.Client, offline bool) []client.Finding {
	c := &checker{Session: s}
	run := func(area string, check func(context.Context)) {
		c.Area = area
		if ctx.Err() == nil {
			defer s.Progress("Checking: " + area)()
			check(ctx)
		}
	}
	run("programs", c.programs)
	run("profiles", c.inspect)
	run("config", c.config)
	run("store", c.store)
	for _, one := range clients {
		run(one.Name(), func(ctx context.Context) { one.Check(ctx, &c.Report) })
	}
	run("cli", func(ctx context.Context) { c.cli(ctx, offline) })
	run("sdk", c.sdk)
	if !offline {
		var reachable []resolve.Settings
		run("network", func(ctx context.Context) { reachable = c.network(ctx, c.identities()) })
		run("login", func(ctx context.Context) { c.tryLogins(ctx, reachable) })
	}
	return c.Findings
}

// inParallel runs count checks, and adds their findings in order. The first runs alone, so that a
// proxy which refuses our password gets it once, and a locked keyring asks once.
func (c *checker) inParallel(count, atOnce int, check func(i int, result *checker)) {
	results := make([]checker, count)
	slots := make(chan struct{}, atOnce)
	var checks sync.WaitGroup
	for i := range results {
		results[i] = checker{Session: c.Session, state: c.state, Report: client.Report{Area: c.Area}}
		checks.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			check(i, &results[i])
		})
		if i == 0 {
			checks.Wait()
		}
	}
	checks.Wait()
	for _, result := range results {
		c.Findings = append(c.Findings, result.Findings...)
	}
}
