// Package wrapper is exec: it provides a child process with identities, through its environment and
// the SDKs' metadata-service protocol.
package wrapper

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Tokens is what a child needs of an identity.
type Tokens interface {
	Token(ctx context.Context, request flows.Request) (flows.Token, error)
	Report(ctx context.Context, request flows.Request) (flows.Report, error)
	// IsFor reports whether a host may have the identity's token.
	IsFor(ctx context.Context, host hosts.Origin) (bool, error)
}

// Provider holds what a child has for its lifetime: a service, and private files.
type Provider struct {
	Source func(resolve.Settings) Tokens
	Warn   func(string)
	// Keep names the variables that the child gets although they hold a credential.
	Keep []string

	service *service
	folder  *folder
	config  *writtenConfig
	stops   []func()
}

// Provide returns the address of the identity that options have resolved to settings. The address is a
// secret: whoever knows it on this machine gets the tokens. None is got before it is asked for.
func (p *Provider) Provide(
	ctx context.Context, options resolve.Options, settings resolve.Settings, host string,
) (string, error) {
	current := Current(options, settings)
	return p.offer(ctx, host, func() (Tokens, error) {
		now, err := current()
		if err != nil {
			return nil, err
		}
		return p.Source(now), nil
	})
}

// Current returns a function that reads the profile of settings again, as its secret may be rotated
// while the child runs. It stays that profile, whichever becomes the default.
func Current(options resolve.Options, settings resolve.Settings) func() (resolve.Settings, error) {
	profile, location := settings.Profile, settings.Location()
	if profile == "" {
		unchanging := settings
		return func() (resolve.Settings, error) { return unchanging, nil }
	}
	options.Pick = nil
	options.Getenv = func(name string) string {
		if name == profileVariable {
			return profile
		}
		return os.Getenv(name)
	}
	var latest atomic.Pointer[resolve.Settings]
	latest.Store(&settings)
	return func() (resolve.Settings, error) {
		now, err := resolve.Resolve(options)
		if err != nil {
			return *latest.Load(), nil //nolint:nilerr // The file may be gone, or in the middle of an edit.
		}
		if now.Location() != location {
			return now, fault.WithHint(fault.Settings.Errorf("profile %q has been changed to %s",
				profile, now.Location()),
				"start the command again")
		}
		for _, key := range []resolve.Key{
			resolve.ClientID,
			resolve.AzureClientID,
			resolve.GoogleServiceAccount,
			resolve.GroupID,
			resolve.Scopes,
			resolve.Resources,
		} {
			if now.Get(key) != settings.Get(key) {
				return now, fault.WithHint(fault.Settings.Errorf("the %s of profile %q has been changed", key, profile),
					"start the command again")
			}
		}
		latest.Store(&now)
		return now, nil
	}
}

func (p *Provider) offer(ctx context.Context, host string, source func() (Tokens, error)) (address string, err error) {
	if p.service == nil {
		if p.service, err = serve(ctx, p.Warn); err != nil {
			return "", err
		}
	}
	return p.service.add(&offer{host: host, source: source}), nil
}

// Write makes a file that nobody can change.
func (p *Provider) Write(name, text string) (string, error) {
	path, err := p.Path(name)
	if err == nil {
		err = os.WriteFile(path, []byte(text), 0o400)
	}
	return path, err
}

// Path returns the place for a file of the command's, in a folder that only the user can open.
func (p *Provider) Path(name string) (path string, err error) {
	if p.folder == nil {
		if p.folder, err = newFolder(); err != nil {
			return "", fault.WithFix(fmt.Errorf("cannot write a file for the command: %w", err),
				"set TMPDIR to a folder of yours")
		}
	}
	return filepath.Join(p.folder.path, name), nil
}

// Go runs upkeep until Close, which cancels it and waits for it. A signal does not: that is the command's.
func (p *Provider) Go(ctx context.Context, upkeep func(context.Context)) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { upkeep(ctx) })
	p.stops = append(p.stops, cancel, running.Wait)
}

// Close takes it all back. It waits a while for a renewal, which may have a new refresh token to save.
func (p *Provider) Close(ctx context.Context, patience time.Duration) {
	for _, stop := range p.stops {
		stop()
	}
	if p.folder != nil {
		p.folder.remove()
	}
	if p.service != nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		p.service.close(ctx)
	}
}
