// Package officialcli has every rule for the official Databricks CLI, on which bundles and the VS Code
// extension run.
//
// The CLI has no hook, but reads a profile's login from a store of its own. So we write an entry there. A
// PAT is copied. A browser login gets a second login, as a refresh token works once and cannot be shared.
// The CLI finds an entry by the profile's name alone, and sends it to whichever host that profile has.
package officialcli

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Tools names all that runs on the official CLI.
const Tools = "the Databricks CLI, bundles and VS Code"

// CLI is the official CLI on a machine, as far as it keeps logins.
type CLI interface {
	// IsInstalled reports whether the CLI or the VS Code extension is there.
	IsInstalled() bool
	// LacksBusInEditor reports whether VS Code is there, and would start the CLI with no way to the session bus.
	LacksBusInEditor() bool
	// Store returns where the CLI keeps its logins.
	Store(ctx context.Context) (Store, error)
	// Version is that of the CLI on PATH, or "" if it does not tell.
	Version(ctx context.Context) string
	// LastLogin returns when the CLI last logged anyone in, as far as it has left a trace.
	LastLogin() time.Time

	// Read returns nil if the name has no entry.
	Read(ctx context.Context, backend keyring.Backend, name string) ([]byte, error)
	// Write replaces an entry, or removes it if entry is nil. wasOurs lets it remove the CLI's copies too.
	Write(ctx context.Context, backend keyring.Backend, name string, entry []byte, wasOurs bool) error

	// Token asks the CLI for a profile's token, as a bundle would. With mustRenew, it also proves that the
	// login can be renewed. The error may be [ErrRefused] or [ErrNoProgram].
	Token(ctx context.Context, name string, mustRenew bool) (Token, error)
	// ConfirmReads asks the CLI on PATH, if there is one, whether it reads the entry that it was given.
	ConfirmReads(ctx context.Context, name string, given Token) error
}

// Store is one of the places where the CLI keeps logins.
type Store struct {
	// Backend is a keyring, or [keyring.File] for the CLI's plain-text file.
	Backend keyring.Backend
	// IsChosen says that a setting names it.
	IsChosen bool
}

// Installation is what is known of the CLI on a machine.
type Installation struct {
	IsInstalled bool
	Store       Store
	// StoreErr says why Store is not known.
	StoreErr  error
	Version   string
	LastLogin time.Time
	// LacksBusInEditor is that of the [CLI].
	LacksBusInEditor bool
}

// BackendFor returns where the CLI looks for a profile's entry. It stays with the keyring of an earlier
// setup if this session merely cannot reach a keyring.
func (i Installation) BackendFor(setup *records.CLISetup) keyring.Backend {
	isFallback := i.Store.Backend == "" || i.Store.Backend == keyring.File && !i.Store.IsChosen
	if setup != nil && isFallback {
		return setup.Backend
	}
	return i.Store.Backend
}

// IsCutOffInEditor reports whether the CLI that VS Code starts cannot reach its store.
func (i Installation) IsCutOffInEditor() bool {
	return i.LacksBusInEditor && i.Store.Backend == keyring.SecretService
}

// unservable says why the CLI can never hold a login of these settings by a method, or returns "".
func unservable(settings resolve.Settings, method authtype.Type, isInUsualFile bool) string {
	switch {
	case !method.SendsSecret() && !method.UsesBrowser():
		return "the CLI cannot renew a service principal's token from its store"
	case settings.Get(resolve.GroupID) != "":
		return "the CLI cannot keep a role"
	case !isInUsualFile:
		return "the CLI's store knows a profile by its name alone, so only those in ~/.databrickscfg get an entry"
	}
	return ""
}

// IdentityOf tells apart the identities that an entry may have been made for.
func IdentityOf(login records.Login) string {
	parts := []string{login.Host, login.AccountID, login.User, login.Scopes}
	if login.Resources != "" {
		parts = append(parts, login.Resources)
	}
	return login.Method + ":" + record.Digest(parts...)
}
