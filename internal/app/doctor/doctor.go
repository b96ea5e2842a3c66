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
	state   *state.State
	options Options

	probes    []session.Probe
	isDown    map[string]bool
	reachable []resolve.Settings
	// deadPATs names the profiles whose token the host no longer accepts.
	deadPATs []string
}

// Options say what is checked.
type Options struct {
	// Offline contacts no host.
	Offline bool
	// ListsEachHost gives each host a finding, even if several fail for the same reason.
	ListsEachHost bool
}

// Check runs every check. It changes no configuration. Unless offline, it sends each identity's token to
// that identity's own host.
func Check(ctx context.Context, s *session.Session, clients []client.Client, options Options) []client.Finding {
	c := &checker{Session: s, options: options}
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
	if !options.Offline {
		run("network", c.probeHosts)
	}
	run("cli", c.cli)
	run("sdk", c.sdk)
	if !options.Offline {
		run("network", c.network)
		run("login", c.tryLogins)
	}
	return c.Findings
}

// inParallel runs count checks, and adds their findings in order. The first runs alone, so that a
// locked keyring asks once.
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
		c.deadPATs = append(c.deadPATs, result.deadPATs...)
	}
}
