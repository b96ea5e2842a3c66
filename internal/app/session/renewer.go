package session

import (
	"context"
	"encoding/json"
	"errors"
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
	// Kind and Failure are the error, if there is one. Said is what the renewer would have printed.
	Kind          fault.Kind
	Failure, Said string
}

// tokenInTime leaves all that may take long to a renewer, and serves a token that is still valid if that is late.
func (i *Identity) tokenInTime(ctx context.Context, request flows.Request) (flows.Token, error) {
	held := make(chan flows.Token, 1)
	token, err := InTime(ctx, i.session, func(ctx context.Context) (flows.Token, error) {
		report, err := i.Report(ctx, request)
		if err != nil || report.Fresh || authtype.Named(report.Method).SendsSecret() {
			return i.Source.Token(ctx, request)
		}
		if report.Token != nil && !request.ForceRefresh && time.Until(report.Token.Expiry) > request.MinTTL {
			held <- *report.Token
		}
		return i.askRenewer(ctx, request)
	})
	if host := i.Settings.Get(resolve.Host); err != nil && len(held) > 0 && host != "" && time.Now().After(i.session.deadline) {
		i.session.Warn("using the token that is still valid, while its renewal goes on")
		token, err = <-held, nil
		token.Host = host
	}
	return token, err
}

func (i *Identity) askRenewer(ctx context.Context, request flows.Request) (flows.Token, error) {
	flag := func(key resolve.Key) string {
		if setting := i.Settings.Lookup(key); setting.Layer == resolve.FromFlag {
			return setting.Value
		}
		return ""
	}
	// With the same environment, these resolve to the same identity.
	order := renewalOrder{Request: request, Flags: Flags{
		Host: flag(resolve.Host), AccountID: flag(resolve.AccountID), WorkspaceID: flag(resolve.WorkspaceID), GroupID: flag(resolve.GroupID),
		AuthType: flag(resolve.AuthType), NoPrompt: true, Debug: i.session.Debug,
	}}
	environment := os.Environ()
	if i.Settings.Pinned {
		order.Flags.Profile = i.Settings.Profile
	} else {
		environment = append(environment, "DATABRICKS_CONFIG_PROFILE="+i.Settings.Profile)
	}
	self, err := os.Executable()
	question, _ := json.Marshal(order) // Strings and numbers always encode.
	var renewer *subprocess.Dialogue
	if err == nil {
		renewer, err = subprocess.Start(subprocess.Command{Path: self, Args: []string{RenewerArgument}, Env: environment})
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
	if fmt.Fprint(i.session.Err, outcome.Said); outcome.Failure != "" {
		err = outcome.Kind.Wrap(errors.New(outcome.Failure))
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
	if s.Store.Keyring.Close(); err != nil {
		outcome.Kind, outcome.Failure = fault.KindOf(err), err.Error()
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
