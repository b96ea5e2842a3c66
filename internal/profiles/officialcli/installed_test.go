//go:build unix

package officialcli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// newInstalled has a home of its own, a plain-text store, and a CLI that is a shell script unless that is "".
func newInstalled(t *testing.T, script string) *Installed {
	t.Helper()
	home := t.TempDir()
	for name, value := range map[string]string{
		"HOME":                      home,
		"PATH":                      home,
		"DATABRICKS_AUTH_STORAGE":   "plaintext",
		"DATABRICKS_CONFIG_FILE":    "",
		"DATABRICKS_CONFIG_PROFILE": "",
	} {
		t.Setenv(name, value)
	}
	if script != "" {
		write(t, "databricks", "#!/bin/sh\n"+script)
	}
	return NewInstalled(nil, flows.Options{Timeout: time.Minute})
}

func write(t *testing.T, name, text string) {
	t.Helper()
	path := filepath.Join(os.Getenv("HOME"), name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o700)); err != nil {
		t.Fatal(err)
	}
}

func TestThePlainTextStoreKeepsEveryOtherByte(t *testing.T) {
	cli := newInstalled(t, "")
	const before = "{ \"version\":1,\n\t\"tokens\": {\"p\": { \"access_token\" : \"theirs\" }, \"q\": {\"x\": 1.50}}, \"later\": [] }"
	write(t, ".databricks/token-cache.json", before)
	theirs, err := cli.Read(t.Context(), keyring.File, "p")
	for _, entry := range [][]byte{PATToken("ours").Encode(keyring.File), theirs} {
		err = errors.Join(err, cli.Write(t.Context(), keyring.File, "p", entry, true))
	}
	if after, _ := os.ReadFile(CachePath()); err != nil || string(after) != before {
		t.Errorf("the file is now %s (%v)", after, err)
	}
}

func TestRemovingOurEntryRemovesTheCopyUnderItsHost(t *testing.T) {
	cli := newInstalled(t, "")
	write(t, ".databricks/token-cache.json", `{"version":1,"tokens":{"p":{"a":1},"https://one.test":{"a":1},"https://two.test":{"a":2}}}`)
	err := cli.Write(t.Context(), keyring.File, "p", nil, true)
	if after, _ := os.ReadFile(CachePath()); err != nil || string(after) != `{"version":1,"tokens":{"https://two.test":{"a":2}}}` {
		t.Errorf("the file is now %s (%v)", after, err)
	}
}

func TestAStoreThatWeDoNotKnowIsNeverWritten(t *testing.T) {
	cli := newInstalled(t, "")
	for _, text := range []string{`{"version":2,"tokens":{}}`, `{damaged`} {
		write(t, ".databricks/token-cache.json", text)
		err := cli.Write(t.Context(), keyring.File, "p", []byte("{}"), false)
		if after, _ := os.ReadFile(CachePath()); err == nil || string(after) != text {
			t.Errorf("%s became %s (%v)", text, after, err)
		}
	}
	t.Setenv("DATABRICKS_AUTH_STORAGE", "vault")
	if _, err := cli.Store(t.Context()); err == nil {
		t.Error("an unknown kind of storage is accepted")
	}
}

func TestTheCLIIsAskedWhetherALoginWorks(t *testing.T) {
	cli := newInstalled(t, `case "$*" in
		version) echo "Databricks CLI v1.13.0" ;;
		*revoked*) echo "Error: the refresh token is invalid" >&2; exit 1 ;;
		*--force-refresh) echo "Error: unknown flag" >&2; exit 1 ;;
		*) echo '{"access_token":"given"}' ;;
		esac`)
	ctx := t.Context()
	if version := cli.Version(ctx); !cli.IsInstalled() || version != "1.13.0" {
		t.Errorf("the version is %q", version)
	}
	if token, err := cli.Token(ctx, "p", true); err != nil || token.AccessToken != "given" {
		t.Errorf("a CLI without --force-refresh gives %+v and %v", token, err)
	}
	if _, err := cli.Token(ctx, "revoked", true); !errors.Is(err, ErrRefused) {
		t.Errorf("a revoked login gives %v", err)
	}
	if err := cli.ConfirmReads(ctx, "p", PATToken("given")); err != nil {
		t.Error(err)
	}
	if err := cli.ConfirmReads(ctx, "p", PATToken("another")); !errors.Is(err, ErrUnservable) {
		t.Errorf("another token gives %v", err)
	}
}

func TestOnlyARefreshTokenIsALoginThatWeCanUse(t *testing.T) {
	cli := newInstalled(t, "")
	settings, _ := resolve.Settings{Profile: "p"}.With(resolve.Host, "https://one.test")
	for tokens, lacks := range map[string]bool{
		``:                         true,
		`"p":{"access_token":"a"}`: true,
		`"p":{"access_token":"a","refresh_token":"r"}`:                false,
		`"https://one.test":{"access_token":"a","refresh_token":"r"}`: false,
		`"p":{"split":{}}`: false,
	} {
		write(t, ".databricks/token-cache.json", `{"version":1,"tokens":{`+tokens+`}}`)
		if got := cli.LacksLogin(t.Context(), settings); got != lacks {
			t.Errorf("with %s, it lacks a login: %v", tokens, got)
		}
	}
}

// noRecords is a store that has none.
type noRecords struct{ records.Storage }

func (noRecords) Read(string, string) ([]byte, error) { return nil, nil }

func TestTheCLIsAuthCommandsAreRefusedForOurProfilesAlone(t *testing.T) {
	newInstalled(t, "")
	write(t, ".databrickscfg", "[ours]\ndbx_auth_type = pat\n[plain]\ntoken = t\n")
	for line, want := range map[string]string{
		"jobs list -p ours":   "not needed",
		"auth profiles":       "needed",
		"auth login -p plain": "needed",
		"auth login ours":     "dbx-credential login --profile ours",
		"configure -p ours":   "login --with-token --profile ours",
		"auth logout":         "logout --profile ours",
	} {
		isNeeded, err := NeedsRealFile(records.Records{Storage: noRecords{}}, strings.Fields("databricks "+line), "")
		got := map[bool]string{true: "needed", false: "not needed"}[isNeeded]
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && got != want {
			t.Errorf("%s: got %s and %v, want %s", line, got, err, want)
		}
	}
}
