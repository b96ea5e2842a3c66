// Package flows turns settings into a credential, by any method of Databricks unified
// authentication. A [Source] picks the method, caches what it gets, and renews it in time.
//
// The files here are the engine. The methods are in internal/method, and see little of it.
//
// Storage and the person are interfaces, so this package links no keyring and no terminal library.
// Without them a Source caches in memory and knows of no stored login.
package flows

import (
	"cmp"
	"context"
	"net/http"
	"os"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Errors to test for with errors.Is, beside [resolve.ErrSettings].
var (
	// ErrLoginNeeded means that a person must log in. The error's text has the command.
	ErrLoginNeeded error = fault.LoginNeeded
	// ErrUnreachable means that a service gave no usable answer, so a later try may succeed.
	ErrUnreachable error = fault.Unreachable
)

// The methods that keep a login, as auth_type spells them.
const (
	MethodPAT         = authtype.PAT
	MethodM2M         = authtype.M2M
	MethodBrowser     = authtype.Browser
	MethodAzureSecret = authtype.AzureSecret
)

// Methods lists every auth_type, in the order of choice.
func Methods() []string {
	names := make([]string, len(authtype.All))
	for i, t := range authtype.All {
		names[i] = t.Name
	}
	return names
}

// Entra resources for [Request.Resource]. Their IDs are the same in every cloud.
const (
	ResourceAzureDevOps = "499b84ac-1321-427f-aa17-267ca6975798"
	ResourceAKS         = "6dae42f8-4368-4678-94ff-3960e28e3630"
)

// DefaultTimeout bounds getting one token, retries and waiting for a lock included.
const DefaultTimeout = 30 * time.Second

// Options connect a Source to its surroundings. Every field may be left out.
type Options struct {
	// Tokens keeps access tokens. Notes keeps what is no secret, such as discovered endpoints.
	Tokens, Notes Cache
	// Locker must be shared by all who share Logins.
	Locker Locker
	Logins Logins
	// Transport replaces the network.
	Transport http.RoundTripper
	// Getenv reads the variables that CI runners and Azure set. Nil means os.Getenv.
	Getenv  func(name string) string
	Timeout time.Duration
	// Warn and Debug get one line at a time, with no secret in it.
	Warn, Debug func(line string)
}

// Source gives tokens for one identity. It is safe for concurrent use.
type Source struct {
	settings resolve.Settings
	options  Options
	env      *method.Env
	warned   sync.Map
}

// Request says which token is wanted. The zero value asks for a usable Databricks token.
type Request struct {
	// Resource is the application ID of another Entra resource, such as [ResourceAKS].
	Resource string
	// Registry is the host of an Azure Container Registry, whose password is wanted.
	Registry string
	// MinTTL is how long the token must still be valid.
	MinTTL time.Duration
	// RenewWithin renews a token that has less than this left, or than three quarters of its life.
	// Unlike MinTTL it is no demand: a token that cannot be renewed is still served.
	RenewWithin time.Duration
	// FailFast is for a caller that can do without a token. A host that cannot be connected to is
	// tried once, and not at all if it has just kept another caller waiting in vain.
	FailFast bool
	// ForceRefresh passes over a cached token.
	ForceRefresh bool

	// companion asks for the token that a method sends beside the bearer.
	companion bool
}

func (r Request) needsEntra() bool { return r.Resource != "" || r.Registry != "" }

// Token is a bearer token.
type Token struct {
	AccessToken string
	// Expiry is zero if it is not known, as for most PATs.
	Expiry time.Time
	// Method is the auth_type that gave the token.
	Method string
	// Host is the workspace or account console; "" for a token of another Entra resource.
	Host string
}

// New returns a Source for settings. It reads nothing yet.
func New(settings resolve.Settings, options Options) *Source {
	if options.Tokens == nil {
		options.Tokens = &memoryCache{}
	}
	if options.Notes == nil {
		options.Notes = &memoryCache{}
	}
	if options.Locker == nil {
		options.Locker = make(memoryLock, 1)
	}
	if options.Getenv == nil {
		options.Getenv = os.Getenv
	}
	options.Timeout = cmp.Or(options.Timeout, DefaultTimeout)
	s := &Source{settings: settings, options: options}
	s.env = &method.Env{
		Settings: settings,
		Notes:    options.Notes,
		Timeout:  options.Timeout,
		Warn:     s.warn,
		Debug:    s.debug,
		Web:      &web.Client{Transport: options.Transport, Debug: options.Debug, Waiting: options.Warn},
		Getenv:   func(name string) string { return textfile.Variable(options.Getenv(name)) },
	}
	s.env.UsesBrowserInstead = s.usesBrowserInstead
	s.env.Web.SourceOf = s.env.SourceOfHost
	s.env.Host, _, _ = hosts.Parse(settings.Get(resolve.Host))
	return s
}

// Token returns a token from the cache, or else a new one. It never prompts.
func (s *Source) Token(ctx context.Context, request Request) (Token, error) {
	deadline := time.Now().Add(s.options.Timeout)
	if request.FailFast {
		ctx = web.FailFast(ctx)
	}
	token, err := s.obtain(ctx, deadline, request)
	if err != nil || request.needsEntra() {
		return token, err
	}
	if token.Host = s.env.Host.String(); token.Host == "" {
		token.Host, err = s.env.FindHost(ctx, s.tokenFor)
	}
	return token, err
}

// TokenSource adapts the Source to golang.org/x/oauth2. Its calls end when ctx does.
func (s *Source) TokenSource(ctx context.Context) oauth2.TokenSource {
	return tokenSource(func() (*oauth2.Token, error) {
		token, err := s.Token(ctx, Request{})
		if err != nil {
			return nil, err
		}
		return &oauth2.Token{AccessToken: token.AccessToken, TokenType: "Bearer", Expiry: token.Expiry}, nil
	})
}

type tokenSource func() (*oauth2.Token, error)

func (f tokenSource) Token() (*oauth2.Token, error) { return f() }

func (s *Source) get(key resolve.Key) string { return s.settings.Get(key) }

// warn says each thing once, however long the Source lives.
func (s *Source) warn(line string) {
	if s.options.Warn == nil {
		return
	}
	if _, said := s.warned.LoadOrStore(line, true); !said {
		s.options.Warn(line)
	}
}

func (s *Source) debug(line string) {
	if s.options.Debug != nil {
		s.options.Debug(line)
	}
}
