package method

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/ci"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Env is all that a method sees of the engine.
type Env struct {
	Settings resolve.Settings
	// Host is zero when only an Azure resource ID, or nothing, names the workspace.
	Host        hosts.Origin
	Web         *web.Client
	Notes       web.Notes
	Timeout     time.Duration
	Getenv      func(name string) string
	Warn, Debug func(line string)
	// UsesBrowserInstead reports whether a browser login stands in for the method that the profile names.
	UsesBrowserInstead func() bool
}

// loginMethod is the method that a new login should have.
func (e *Env) loginMethod() authtype.Type {
	if e.UsesBrowserInstead != nil && e.UsesBrowserInstead() {
		return authtype.Named(authtype.Browser)
	}
	return authtype.Named(e.get(resolve.AuthType))
}

func (e *Env) get(key resolve.Key) string { return e.Settings.Get(key) }

func (e *Env) scopes() []string {
	return strings.Split(cmp.Or(e.get(resolve.Scopes), authtype.AllScopes), ",")
}

// whence names the variable or the line of a setting, within a sentence.
func (e *Env) whence(key resolve.Key) string {
	if setting := e.Settings.Lookup(key); setting.Layer > resolve.FromFlag {
		return " (" + setting.Source + ")"
	}
	return ""
}

// Name names the identity, within a sentence.
func (e *Env) Name() string {
	if e.Settings.Profile != "" {
		return `profile "` + e.Settings.Profile + `"`
	}
	return cmp.Or(e.Settings.Location(), "the environment")
}

// ErrLoginNeeded says why the identity needs a login, and how to make it.
func (e *Env) ErrLoginNeeded(why string) error {
	return fault.WithFix(fault.LoginNeeded.Errorf("%s needs a login: %s", e.Name(), why), "%s", e.LoginAdvice(""))
}

// LoginAdvice is the next step for an identity with no credential. purpose comes before the command.
func (e *Env) LoginAdvice(purpose string) string {
	command := "run: " + e.LoginCommand()
	usesSecret := e.loginMethod().Secret() != ""
	switch {
	case !ci.IsJob(e.Getenv):
		return purpose + command
	case e.Settings.Profile == "":
		return ci.Advice
	case ci.IsKnownRunner(e.Getenv) && !usesSecret:
		return ci.Advice + "; then name no profile"
	}
	return ci.Advice + "; then name no profile\nto store a login on this machine instead, " + command
}

// LoginCommand is the exact command that gives this identity a login.
func (e *Env) LoginCommand() string {
	command := "dbx-credential login"
	option := func(name, value string) {
		if name != "" && value != "" {
			command += " " + name + " " + printable.ShellWord(value)
		}
	}
	// A role that the profile does not have gets a profile of its own.
	if e.Settings.Profile != "" && e.Settings.AddedRole() == "" {
		option("--profile", e.Settings.Profile)
	} else {
		option("--host", e.Host.String())
		option("--account-id", e.get(resolve.AccountID))
		option("--group-id", e.get(resolve.GroupID))
		option("--scopes", e.get(resolve.Scopes))
		if client := e.browserClient(); client != builtInClient {
			option("--client-id", client)
		}
	}
	if method := e.loginMethod(); method.Secret() != "" {
		option(method.Login.ClientFlag, cmp.Or(e.get(resolve.Key(method.Client)), "ID"))
		command += " " + method.Login.Flag
	}
	return command
}

// Recall reads a note. Notes only save work, so whatever is wrong with one makes it a miss.
func Recall[T any](ctx context.Context, e *Env, key string) (T, bool) {
	data, err := e.Notes.Load(ctx, key)
	value, decodeErr := record.Decode[T](data)
	if err == nil && data != nil && errors.Is(decodeErr, record.ErrDamaged) {
		e.Warn("ignoring the damaged note " + key)
	}
	return value, err == nil && decodeErr == nil
}

// Remember writes a note, if it can.
func Remember[T any](ctx context.Context, e *Env, key string, value T) {
	data, err := record.Encode(value)
	if err == nil {
		err = e.Notes.Save(context.WithoutCancel(ctx), key, data)
	}
	if err != nil {
		e.Debug("not remembered: " + err.Error())
	}
}

// SourceOfHost names the setting or the variable that holds an address on host, or returns "".
func (e *Env) SourceOfHost(host string) string {
	for _, variable := range []string{
		"AZURE_AUTHORITY_HOST",
		"AZURE_POD_IDENTITY_AUTHORITY_HOST",
		"IDENTITY_ENDPOINT",
		"MSI_ENDPOINT",
		"GCE_METADATA_HOST",
		"SYSTEM_TEAMFOUNDATIONCOLLECTIONURI", "DATABRICKS_DISCOVERY_HOST",
	} {
		value := e.Getenv(variable)
		if address, err := url.Parse(value); value == host || err == nil && address.Host == host {
			return cmp.Or(e.Settings.SourceOfHost(host), variable)
		}
	}
	return e.Settings.SourceOfHost(host)
}
