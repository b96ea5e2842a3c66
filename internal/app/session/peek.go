package session

import (
	"cmp"
	"context"
	"os"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// peekLimit is how long a screen or a message waits for a keyring that it can do without.
const peekLimit = 1500 * time.Millisecond

// peeker looks into keyrings, and stops doing so once one has been too slow.
type peeker struct {
	sync.Mutex
	// These are not the command's own, which must not remember a look that was cut short.
	cli     *officialcli.Installed
	machine *state.Machine
	isSlow  bool
}

// peek gives look a context that ends after peekLimit, or that has ended already.
func (s *Session) peek(ctx context.Context, look func(context.Context, *peeker)) {
	p := &s.peeker
	p.Lock()
	defer p.Unlock()
	if p.machine == nil {
		p.cli = s.newCLI()
		p.machine = s.newMachine(p.cli)
	}
	// A keyring call ignores a deadline, but not a cancellation.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if p.isSlow {
		cancel()
	}
	timer := time.AfterFunc(peekLimit, cancel)
	look(ctx, p)
	p.isSlow = !timer.Stop() || p.isSlow
}

// Peek inspects the profiles for a screen. What a keyring does not tell quickly stays unknown.
func (s *Session) Peek(ctx context.Context, look state.Look) (found *state.State) {
	s.peek(ctx, func(ctx context.Context, p *peeker) { found = p.machine.Inspect(ctx, look) })
	return found
}

// PeekAt is Peek for the profile that settings come from.
func (s *Session) PeekAt(ctx context.Context, settings resolve.Settings, depth state.Depth) *state.State {
	return s.Peek(ctx, state.Look{Depth: depth, Focus: &state.Focus{Place: config.PlaceOf(settings)}})
}

// explain adds to the error of a profile that may have lost its login.
func (s *Source) explain(ctx context.Context, err error) error {
	if !state.MayBeDetached(s.Settings, err) {
		return err
	}
	depth := state.LostRecords
	if !s.session.deadline.IsZero() {
		depth = state.FilesOnly // The time may be up.
	}
	return s.session.PeekAt(ctx, s.Settings, depth).Explain(s.Settings, err)
}

// Health says whether the identity can get a token, in a state that has been read. Where that counts on the
// official CLI's login, it looks whether there is one.
func (s *Source) Health(ctx context.Context, found *state.State) state.Health {
	report, err := s.engine.Report(ctx, flows.Request{})
	countsOnCLI := err == nil && report.Borrowed && report.Method == flows.MethodBrowser && report.Token == nil
	if countsOnCLI && s.cliLacksLogin(ctx) {
		options := flows.Options{Warn: s.session.Warn, Getenv: withEmptyCLI}
		report, err = s.session.source(s.Settings, options).engine.Report(ctx, flows.Request{})
	}
	return found.HealthOf(s.Settings, report, err)
}

func (s *Source) cliLacksLogin(ctx context.Context) (lacks bool) {
	s.session.peek(ctx, func(ctx context.Context, p *peeker) {
		lacks = ctx.Err() == nil && p.cli.LacksLogin(ctx, s.Settings)
	})
	return lacks
}

// withEmptyCLI is our environment, with the news that the official CLI has no login.
func withEmptyCLI(name string) string {
	return cmp.Or(config.WithoutOtherPrograms(name), os.Getenv(name))
}
