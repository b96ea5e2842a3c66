package session

import (
	"context"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// peekLimit is how long a screen waits for the official CLI's store, which it can do without.
const peekLimit = 1500 * time.Millisecond

// cliPeek looks into that store, and stops doing so once it has been too slow.
type cliPeek struct {
	sync.Mutex
	// flow is shared, so that the CLI's keyring is looked for once.
	flow   *login.Flow
	isSlow bool
}

func (s *Session) peek(ctx context.Context, look func(context.Context, *login.Flow)) {
	s.cliPeek.Lock()
	defer s.cliPeek.Unlock()
	if s.cliPeek.isSlow {
		return
	}
	if s.cliPeek.flow == nil {
		s.cliPeek.flow = s.Login()
	}
	// A keyring call ignores a deadline, but not a cancellation.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	timer := time.AfterFunc(peekLimit, cancel)
	look(ctx, s.cliPeek.flow)
	s.cliPeek.isSlow = !timer.Stop()
}

// PeekAtCLI returns how the official CLI stands to a profile, or the zero value if that is not known.
func (s *Session) PeekAtCLI(ctx context.Context, settings resolve.Settings) (state login.CLIState) {
	s.peek(ctx, func(ctx context.Context, flow *login.Flow) { state, _ = flow.CheckCLI(ctx, store.PlaceOf(settings)) })
	return state
}

func (s *Session) lacksCLILogin(ctx context.Context, settings resolve.Settings) (lacks bool) {
	s.peek(ctx, func(ctx context.Context, flow *login.Flow) { lacks = flow.LacksCLILogin(ctx, settings) })
	return lacks
}
