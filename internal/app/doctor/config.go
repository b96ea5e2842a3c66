package doctor

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (e *exam) config(ctx context.Context) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		e.noteError(Fault, "", err, "mend the file")
		return
	}
	names := file.Names()
	if !file.Exists {
		e.ok("there is no %s yet", file.Path)
	} else {
		e.ok("%s has %s", file.Path, ui.Count(len(names), "profile"))
	}
	hasSecret, broken := false, false
	for _, name := range names {
		hasSecret = e.plainSecrets(file, name) || hasSecret
		broken = !e.profile(ctx, name) || broken
	}
	e.mode(file.Path, hasSecret)
	if file.Exists {
		if err := safefile.CheckWritable(file.Path, len(file.Text)); err != nil {
			e.noteError(Warning, "login cannot add a profile", err, "write the profile where that file is made, or set DATABRICKS_CONFIG_FILE")
		}
	}
	if file.Encoding.Wide() || strings.ContainsAny(file.Text, "“”‘’\u00a0") {
		e.note(Warning, "save it as UTF-8, with straight quotes and plain spaces", "the official tools may misread %s", file.Path)
	}
	if _, err := resolve.Resolve(resolve.Options{Profile: e.Profile, Host: e.Host, AccountID: e.AccountID, AuthType: e.AuthType}); err != nil && !broken {
		e.noteError(Fault, "the default identity", err, "mend the flag or the variable")
	}
}

func (e *exam) profile(ctx context.Context, name string) (valid bool) {
	settings, err := resolve.Resolve(resolve.Options{Profile: name})
	if err != nil {
		e.noteError(Fault, "", err, "mend that line")
		return false
	}
	// Another shell may have the variable that this profile lacks here.
	switch _, err := e.Source(settings).Report(ctx, flows.Request{}); {
	case errors.Is(err, flows.ErrLoginNeeded):
		e.noteError(Warning, "", err, "run: dbx-credential login")
	case err != nil:
		e.noteError(Warning, "profile "+name, err, "see: dbx-credential status --profile "+printable.ShellWord(name))
	}
	return true
}

func (e *exam) plainSecrets(file *cfgfile.File, name string) (found bool) {
	profile, _ := file.Profile(name)
	authType := strings.ToLower(profile.Get(string(resolve.AuthType)))
	for _, entry := range profile.Entries {
		fix := "move it to the keyring with: dbx-credential login --profile " + printable.ShellWord(name)
		switch key := resolve.Key(entry.Key); {
		case entry.Value == "" || textfile.IsPlaceholder(entry.Value) ||
			!slices.Contains([]resolve.Key{resolve.Token, resolve.Password, resolve.ClientSecret, resolve.AzureClientSecret}, key):
			continue
		case authType != "" && key != login.SecretKey(authType):
			fix = "remove that line: the profile logs in by " + authType
		case key == resolve.Token:
			fix += " --with-token"
		case key == resolve.Password:
			fix = "remove it: Databricks no longer takes passwords"
		default:
			fix += " --with-secret"
		}
		found = true
		e.note(Warning, fix, "%s:%d: profile %q has a plain-text %s", file.Path, entry.Line, name, entry.Key)
	}
	return found
}

func (e *exam) mode(path string, hasSecret bool) {
	info, err := os.Stat(path)
	if err != nil || runtime.GOOS == "windows" || !info.Mode().IsRegular() {
		return
	}
	fix := "run: chmod 600 " + printable.ShellWord(path)
	switch mode := info.Mode().Perm(); {
	case mode&0o002 != 0:
		e.note(Fault, fix, "anyone can change %s (mode %04o), and so where tokens go", path, mode)
	case mode&0o044 != 0 && hasSecret:
		e.note(Fault, fix, "others can read the secrets in %s (mode %04o)", path, mode)
	case mode&0o020 != 0:
		e.note(Warning, fix, "its group can change %s (mode %04o)", path, mode)
	}
}
