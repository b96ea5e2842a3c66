package session

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// RenewerArgument starts a program as the process that renews a token for a caller with --timeout.
// It has a session of its own, and so saves a new refresh token even after that caller's process
// group has been killed.
const RenewerArgument = "__renew"

type renewalOrder struct {
	Flags   Flags
	Request flows.Request
}

type renewalOutcome struct {
	Token flows.Token
	// Failure is the error, if there is one. Said is what the renewer would have printed.
	Failure *fault.Portable
	Said    string
}

// tokenBy leaves all that may take long to a renewer, and serves a token that is still valid if that is late.
func (s *Source) tokenBy(ctx context.Context, deadline time.Time, request flows.Request) (flows.Token, error) {
	held := make(chan flows.Token, 1)
	token, err := until(ctx, s.session, deadline, func(ctx context.Context) (flows.Token, error) {
		report, err := s.engine.Report(ctx, request)
		switch {

		case err == nil && authtype.Named(report.Method).SendsSecret():
			return s.engine.Token(ctx, request) // Nothing is spent.
		case err == nil && report.Fresh && (s.Settings.Get(resolve.Host) != "" ||
			request.Resource+request.Registry != ""):
			token := *report.Token
			if request.Resource+request.Registry == "" {
				token.Host = s.Settings.Get(resolve.Host)
			}
			return token, nil
		case report.Token != nil && !request.ForceRefresh && time.Until(report.Token.Expiry) > request.MinTTL:
			held <- *report.Token
		}
		return s.askRenewer(ctx, request)
	})
	if host := s.Settings.Get(resolve.Host); err != nil && len(held) > 0 && host != "" && time.Now().After(deadline) {
		s.session.Warn("using the token that is still valid, while its renewal continues")
		token, err = <-held, nil
		token.Host = host
	}
	return token, err
}

func (s *Source) askRenewer(ctx context.Context, request flows.Request) (flows.Token, error) {
	flag := func(key resolve.Key) string {
		if setting := s.Settings.Lookup(key); setting.Layer == resolve.FromFlag {
			return setting.Value
		}
		return ""
	}
	// With the same environment, these resolve to the same identity.
	order := renewalOrder{Request: request, Flags: Flags{
		Host:        flag(resolve.Host),
		AccountID:   flag(resolve.AccountID),
		WorkspaceID: flag(resolve.WorkspaceID),
		GroupID:     flag(resolve.GroupID),
		Scopes:      flag(resolve.Scopes),
		AuthType:    flag(resolve.AuthType),
		NoPrompt:    true,
		Debug:       s.session.Debug,
	}}
	environment := os.Environ()
	if s.Settings.Pinned {
		order.Flags.Profile = s.Settings.Profile
	} else {
		environment = append(environment, "DATABRICKS_CONFIG_PROFILE="+s.Settings.Profile)
	}
	self, err := os.Executable()
	question, _ := json.Marshal(order) // Strings and numbers always encode.
	var renewer *subprocess.Dialogue
	if err == nil {
		renewer, err = subprocess.Start(subprocess.Command{
			Path: self,
			Args: []string{RenewerArgument},
			Env:  environment,
		})
	}
	if err != nil {
		return flows.Token{}, err
	}
	answer, err := renewer.Ask(context.WithoutCancel(ctx), question)
	var outcome renewalOutcome
	if err == nil {
		renewer.Close()
		err = json.Unmarshal(answer, &outcome)
	}
	fmt.Fprint(s.session.Err, outcome.Said)
	if outcome.Failure != nil {
		err = outcome.Failure.Unpack()
	}
	return outcome.Token, err
}

// ServeRenewer carries out one order. It writes nothing until it is done, as its caller may be gone.
func ServeRenewer(ctx context.Context, program string, streams Streams) error {
	var order renewalOrder
	if err := json.NewDecoder(streams.In).Decode(&order); err != nil {
		return err
	}
	var outcome renewalOutcome
	said := &transcript{}
	s, err := New(program, Streams{Err: said}, order.Flags)
	if err != nil {
		return err
	}
	settings, err := resolve.Resolve(s.Options(ctx))
	if err == nil {
		outcome.Token, err = s.Source(settings).Token(ctx, order.Request)
	}
	s.Store.Keyring.Close()
	if err != nil {
		outcome.Failure = new(fault.Pack(err))
	}
	said.Lock()
	defer said.Unlock()
	outcome.Said = string(said.text)
	return json.NewEncoder(streams.Out).Encode(outcome)
}

type transcript struct {
	sync.Mutex
	text []byte
}

func (t *transcript) Write(p []byte) (int, error) {
	t.Lock()
	defer t.Unlock()
	t.text = append(t.text, p...)
	return len(p), nil
}
