// Package session wires the resolver, the flows, the store and the terminal together for one run
// of a program.
package session

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Streams are a program's standard streams. Out carries the answer and nothing else.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Session is one run of a program.
type Session struct {
	Streams
	Flags
	Store *store.Store
	// Patience bounds getting a token. Unlike --timeout, it ends the renewal too.
	Patience time.Duration
	// MayPrompt lets a protocol forbid prompts. It is asked once, and only if one is due.
	MayPrompt func() bool
	// BoundTo is the workspace that an identity from the environment must be for, or "".
	BoundTo string

	program string
	// deadline is that of --timeout, or zero.
	deadline time.Time
	answered atomic.Bool
	apiLimit api.Patience
	// machine is shared by a whole command, which then waits only once for a keyring that does not answer.
	machine  func() *state.Machine
	web      *web.Client
	terminal func() *ui.Terminal
	messages func() *ui.Screen
	said     sync.Map

	peeker peeker
}

// New reads the environment, and nothing from the disk.
func New(program string, streams Streams, flags Flags) (*Session, error) {
	s := &Session{Streams: streams, Flags: flags, program: program, deadline: flags.Timeout.answerBy()}
	s.web = &web.Client{Debug: s.Trace, Waiting: s.Warn}
	s.messages = sync.OnceValue(func() *ui.Screen { return ui.NewScreen(streams.Err) })
	s.terminal = sync.OnceValue(func() *ui.Terminal {
		if s.NoPrompt {
			return nil
		}
		if t := ui.OpenTerminal(); t != nil && (s.MayPrompt == nil || s.MayPrompt()) {
			return t
		}
		return nil
	})
	var given Timeout
	if value := textfile.Getenv("DBX_TIMEOUT"); value != "" {
		if err := given.UnmarshalText([]byte(value)); err != nil {
			return nil, fmt.Errorf("DBX_TIMEOUT: %w", err)
		}
	}
	// --timeout never shortens a renewal, whose reply may hold the only refresh token.
	s.Patience = max(cmp.Or(time.Duration(given), flows.DefaultTimeout), time.Duration(flags.Timeout))
	s.apiLimit = api.SDKPatience()
	if limit := time.Duration(cmp.Or(flags.Timeout, given)); limit > 0 {
		s.apiLimit = api.Patience{Answer: limit, Busy: limit}
	}
	cfgfile.KeepParsed()
	safefile.SetPipeWait(min(s.Patience, s.apiLimit.Answer))
	s.machine = sync.OnceValue(func() *state.Machine { return s.newMachine(s.newCLI()) })
	var err error
	s.Store, err = store.Open(&keyring.Keyring{Attended: func() bool {
		return s.Terminal() != nil
	}, Patience: s.Patience}, s.Warn)
	if err == nil {
		web.RememberRootsIn(s.Store.Notes())
	}
	return s, err
}

// NameProfile takes a command's argument, which may be "", in the place of --profile.
func (s *Session) NameProfile(name string) error {
	if name != "" && s.Profile != "" && name != s.Profile {
		return fault.WithHint(fault.Settings.Errorf("the argument and --profile name different profiles"), "give one")
	}
	s.Profile = cmp.Or(name, s.Profile)
	return nil
}

// NameProfileOfExec is for a command that changes a profile or saves its name. Under exec, the identity in use is a
// provided credential, which ends with that exec. The person means the profile behind it.
func (s *Session) NameProfileOfExec() {
	if s.Profile != "" || s.ChooseIdentity() || os.Getenv(authtype.ExecProfileVariable) == "" {
		return
	}
	settings, _ := resolve.Resolve(resolve.Options{}) // The command reports an error itself.
	who, _ := config.ProvidedAs(settings)
	s.Profile = who.Profile
}

// Terminal returns nil if nobody may be asked.
func (s *Session) Terminal() *ui.Terminal { return s.terminal() }

// mayOffer reports whether a command that only wants a token may ask for more.
func (s *Session) mayOffer() bool { return s.deadline.IsZero() && s.Terminal() != nil }

// Options returns the flags as the resolver takes them, with a picker if a person is there.
func (s *Session) Options(ctx context.Context) resolve.Options {
	return resolve.Options{
		Profile:     s.Profile,
		Host:        s.Host,
		AccountID:   s.AccountID,
		WorkspaceID: s.WorkspaceID,
		GroupID:     s.GroupID,
		Scopes:      s.Scopes,
		AuthType:    s.AuthType,
		Workspace:   s.BoundTo,
		Pick: func(host string, profiles []string) (string, error) {
			if !s.mayOffer() {
				return "", nil
			}
			chosen, err := s.Terminal().Choose(ctx, "Which profile for "+host+"?", profiles)
			return profiles[chosen], err
		},
	}
}

// Web returns the client for requests that carry no credential.
func (s *Session) Web() *web.Client { return s.web }

// API returns a REST client.
func (s *Session) API(credentials api.Credentials, settings resolve.Settings) *api.Client {
	return &api.Client{
		Credentials: credentials,
		Settings:    settings,
		Web:         s.web.For(settings.SourceOfHost),
		Patience:    s.apiLimit,
	}
}

// ClientEnv returns what a client's setup works with.
func (s *Session) ClientEnv() client.Env {
	return client.Env{Store: s.Store, Say: s.Say, Warn: s.Warn}
}
