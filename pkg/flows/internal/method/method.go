// Package method has one file for each way to get a token, and what several of them share: OAuth,
// discovery and Entra. A method sees an [Env], and knows nothing of caches, locks or stored logins.
package method

import (
	"context"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

// Method is a row of [authtype.All] with what it does.
type Method struct {
	authtype.Type
	// Assess and Prepare are on the path of a cached answer, so they must not use the network.
	Assess  func(Survey) Assessment
	Prepare func(*Env, Request) (Grant, error)

	// LoginClient, if set, replaces the row's setting in the key of a login, and adds scopes to it.
	LoginClient func(*Env) (id, scopes string)
	// Headers, if set, returns what a request needs beside the token.
	Headers func(ctx context.Context, e *Env, tokenFor TokenFor) ([]Header, error)
	// CheckOwner, set with the row's LoginOwner, fails if there is plainly no login to use.
	CheckOwner func(*Env) error
}

// TokenFor gets the same identity's token for an Entra resource or, for "", its companion. It goes
// through the cache.
type TokenFor func(ctx context.Context, resource string) (string, error)

// Header is one line of an HTTP request.
type Header struct{ Name, Value string }

var implemented []Method

// implement is called by each method's file.
func implement(name string, m Method) {
	m.Type = authtype.Named(name)
	implemented = append(implemented, m)
}

// Named returns the zero Method for a name that is unknown.
func Named(name string) Method {
	for _, m := range implemented {
		if m.Name == name {
			return m
		}
	}
	return Method{}
}

// Survey is what a method may look at to say whether it is configured.
type Survey struct {
	*Env
	Method authtype.Type
	// Forced is the auth_type that the settings name, or "".
	Forced string
	// Cloud is the host's, or "" if that is not known.
	Cloud string
	// HasLogin reports whether a login is stored for this method.
	HasLogin func() bool
}

// Readiness is how far a method is configured. A higher one is chosen first.
type Readiness int

// The degrees of readiness.
const (
	Absent Readiness = iota
	// Ambient is a CI runner's own token, which nobody asked for.
	Ambient
	// External is a login that another program may hold.
	External
	Partial
	Complete
)

// Assessment is a method's answer to a [Survey].
type Assessment struct {
	Readiness Readiness
	Reason    string
	// Stored says that the secret is in a login, and not in the settings.
	Stored bool
	// NeedsLogin says that a login would supply what is missing.
	NeedsLogin bool
	// Unasked keeps a complete method that the user did not choose out of the "ignored" warning.
	Unasked bool
}

// Request says which token is wanted.
type Request struct {
	// Resource and Registry name an audience other than Databricks.
	Resource, Registry string
	// Companion asks for the token that the method's Headers send beside the bearer.
	Companion bool
	// Stored is that of the method's assessment.
	Stored bool
	// Lasting and Force are for a program with a cache of its own.
	Lasting time.Duration
	Force   bool
}

// Grant is one way to get one identity's token.
type Grant struct {
	// Subject is whatever else tells this identity from another.
	Subject []string
	// Uncached is for a token that is already at hand, and that must not reach the disk.
	Uncached bool
	// Rotates says that Mint spends the secret, and returns its successor even with an error.
	Rotates bool
	// TrustedFor, if set, is how long a cached token is served before its owner is asked again.
	TrustedFor time.Duration
	// Mint is given the method's secret, from the settings or from a login.
	Mint func(ctx context.Context, secret string) (Issued, error)
}

// Issued is a token service's answer. Expiry is zero if it did not tell.
type Issued struct {
	AccessToken, RefreshToken string
	Expiry                    time.Time
}

type noLogin struct{ error }

func (e noLogin) Unwrap() error { return e.error }

// NoLogin marks err as saying that another program has no login, so the next method may be tried.
func NoLogin(err error) error { return noLogin{err} }

// IsNoLogin finds the mark of [NoLogin].
func IsNoLogin(err error) bool { return errors.As(err, new(noLogin)) }

type passing struct{ error }

func (e passing) Unwrap() error { return e.error }

// Passing marks the failure of a keyring, a disk or az, which says nothing against the login.
func Passing(err error) error { return passing{err} }

// IsPassing reports whether a token that is still valid may be served in spite of err.
func IsPassing(err error) bool {
	kind := fault.KindOf(err)
	return kind == fault.Unreachable || web.CauseOf(err).InTransit() || kind == fault.Failed && errors.As(err, new(passing))
}
