package officialcli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Installed is the real [CLI]. It looks each thing up once.
type Installed struct {
	keyring *keyring.Keyring
	options flows.Options

	// onPath lists the programs that may be the CLI, and inExtension those that an editor has brought.
	onPath, inExtension func() []string
	hasExtension        func() bool

	findingStore, askingVersion sync.Once
	store                       Store
	storeErr                    error
	version                     string
}

// NewInstalled reads nothing yet. The timeout in options bounds each run of the CLI.
func NewInstalled(ring *keyring.Keyring, options flows.Options) *Installed {
	return &Installed{
		keyring:      ring,
		options:      options,
		onPath:       sync.OnceValue(func() []string { return officialcli.Find("", os.Getenv) }),
		inExtension:  sync.OnceValue(func() []string { return officialcli.FindInExtensions(os.Getenv) }),
		hasExtension: sync.OnceValue(func() bool { return officialcli.HasExtension(os.Getenv) }),
	}
}

// IsInstalled implements [CLI].
func (i *Installed) IsInstalled() bool { return len(i.onPath()) > 0 || i.hasExtension() }

// LacksBusInEditor implements [CLI].
func (i *Installed) LacksBusInEditor() bool {
	if runtime.GOOS != "linux" || !i.hasExtension() {
		return false
	}
	usual := "/run/user/" + strconv.Itoa(os.Getuid()) + "/bus"
	_, err := os.Stat(usual)
	address := os.Getenv("DBUS_SESSION_BUS_ADDRESS")
	return err != nil || address != "" && !strings.Contains(address, usual)
}

// Version implements [CLI].
func (i *Installed) Version(ctx context.Context) string {
	i.askingVersion.Do(func() {
		for _, program := range i.onPath() {
			output, _ := i.run(ctx, program, "version")
			if _, version, found := strings.Cut(string(output), "Databricks CLI v"); found {
				i.version = strings.TrimSpace(version)
				return
			}
		}
	})
	return i.version
}

// LastLogin implements [CLI]. A login saves the config file, of which the CLI first makes a backup. A
// renewal does not.
func (i *Installed) LastLogin() time.Time {
	info, err := os.Stat(config.PathOf("") + ".bak")
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func (i *Installed) run(ctx context.Context, program string, args ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, i.options.Timeout)
	defer cancel()
	return subprocess.Output(ctx, officialcli.Command(program, config.PathOf(""), args...))
}

// ErrNoProgram means that there is no CLI to ask.
var ErrNoProgram = errors.New("the Databricks CLI is not installed")

func (i *Installed) askForToken(ctx context.Context, programs []string, name string, flags ...string) (Token, error) {
	args := append([]string{"auth", "token", "--profile", name}, flags...)
	for _, program := range programs {
		output, err := i.run(ctx, program, args...)
		if officialcli.IsAnotherProgram(program, err) {
			continue
		}
		var token Token
		if err == nil && json.Unmarshal(output, &token) != nil {
			err = errors.New("it answers with no token")
		}
		return token, err
	}
	return Token{}, ErrNoProgram
}

// ErrRefused means that the server does not renew the CLI's login.
var ErrRefused = errors.New("the Databricks CLI's login has expired or was revoked")

// Token implements [CLI].
func (i *Installed) Token(ctx context.Context, name string, mustRenew bool) (Token, error) {
	programs := i.onPath()
	if len(programs) == 0 {
		programs = i.inExtension()
	}
	if mustRenew {
		// Older versions lack the flag, and are asked again without it.
		token, err := i.askForToken(ctx, programs, name, "--force-refresh")
		if err = asRefusal(err); err == nil || errors.Is(err, ErrRefused) {
			return token, err
		}
	}
	token, err := i.askForToken(ctx, programs, name)
	return token, asRefusal(err)
}

// asRefusal recognises the CLI's words for a refresh token that the server does not accept.
func asRefusal(err error) error {
	failed, hasRun := errors.AsType[*subprocess.ExitError](err)
	if !hasRun {
		return err
	}
	said := strings.ToLower(failed.Stderr)
	if strings.Contains(said, "refresh token is invalid") || strings.Contains(said, "invalid_grant") {
		return ErrRefused
	}
	return err
}

// ConfirmReads implements [CLI].
func (i *Installed) ConfirmReads(ctx context.Context, name string, given Token) error {
	got, err := i.askForToken(ctx, i.onPath(), name)
	if err == nil && got.AccessToken != given.AccessToken && got.Holder() != given.Holder() {
		err = errors.New("it answers with another token")
	}
	if err == nil || errors.Is(err, ErrNoProgram) || ctx.Err() != nil {
		return ctx.Err()
	}
	said := strings.ReplaceAll(fault.Cause(err), given.AccessToken, "…")
	return fmt.Errorf("%w: the CLI on PATH does not read the login that it was given, so it may be too old (%s)",
		ErrUnservable, said)
}

// LacksLogin reports whether the CLI is known to have no login of its own that settings could use. The
// real CLI is not run, as it would renew its token over the network.
func (i *Installed) LacksLogin(ctx context.Context, settings resolve.Settings) bool {
	programs := officialcli.Find(settings.Get(resolve.CLIPath), os.Getenv)
	if len(programs) > 0 && officialcli.IsScript(programs[0]) {
		// A version manager's shim may lead to any CLI, with any store.
		_, err := flows.New(settings, i.options).Token(ctx, flows.Request{FailFast: true})
		return errors.Is(err, flows.ErrLoginNeeded)
	}
	store, err := i.Store(ctx)
	if err != nil {
		return false
	}
	host := settings.Get(resolve.Host)
	// Versions before 1.0 use the plain file, and some of them know a login by its host.
	names := []string{cmp.Or(settings.Profile, host), host, host + "/oidc/accounts/" + settings.Get(resolve.AccountID)}
	for _, backend := range []keyring.Backend{store.Backend, keyring.File} {
		for _, name := range names {
			raw, err := i.Read(ctx, backend, name)
			entry := ParseEntry(raw, backend)
			mayBeLogin := entry.Raw != nil && (entry.Token == nil || entry.Token.RefreshToken != "")
			if err != nil || mayBeLogin {
				return false
			}
		}
	}
	return true
}
