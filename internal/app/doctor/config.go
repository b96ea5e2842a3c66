package doctor

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (c *checker) config(ctx context.Context) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		c.NoteError(client.Fault, "", err, "fix the file")
		return
	}
	names := file.Names()
	if !file.Exists {
		c.OK("there is no %s yet", file.Path)
	} else {
		c.OK("%s has %s", file.Path, ui.Count(len(names), "profile"))
	}
	hasSecret, broken := false, false
	for _, name := range names {
		hasSecret = c.plainSecrets(file, name) || hasSecret
		broken = !c.profile(ctx, name) || broken
	}
	c.mode(file.Path, hasSecret)
	if file.Exists {
		if err := safefile.CheckWritable(file.Path, len(file.Text)); err != nil {
			c.NoteError(client.Warning, "login cannot add a profile", err, "write the profile where that file is made, or set DATABRICKS_CONFIG_FILE")
		}
	}
	if file.Encoding.Wide() || strings.ContainsAny(file.Text, "“”‘’\u00a0") {
		c.Note(client.Warning, "save it as UTF-8, with straight quotes and plain spaces", "the official tools may misread %s", file.Path)
	}
	options := c.Options(ctx)
	options.Pick = nil // Several profiles are a finding, and no question.
	if _, err := resolve.Resolve(options); err != nil && !broken {
		c.NoteError(client.Fault, "the default identity", err, "fix the flag or the variable")
	}
}

func (c *checker) profile(ctx context.Context, name string) (valid bool) {
	settings, err := resolve.Resolve(resolve.Options{Profile: name})
	if err != nil {
		c.NoteError(client.Fault, "", err, "fix that line")
		return false
	}
	// Another shell may have the variable that this profile lacks here.
	switch report, err := c.Source(settings).State(ctx); {
	case report.Login != nil:
		c.users[report.Login.ID] = name
	case errors.Is(err, flows.ErrLoginNeeded):
		c.NoteError(client.Warning, "", err, "run: dbx-credential login")
	case err != nil:
		c.NoteError(client.Warning, "profile "+name, err, "see: dbx-credential status --profile "+printable.ShellWord(name))
	}
	return true
}

func (c *checker) plainSecrets(file *cfgfile.File, name string) (found bool) {
	profile, _ := file.Profile(name)
	settings, _ := resolve.Resolve(resolve.Options{Profile: name})
	authType := settings.Get(resolve.AuthType)
	methods := authtype.WithSecrets()
	for _, entry := range profile.Entries {
		fix := "move it to the keyring with: dbx-credential import " + printable.ShellWord(name)
		at := slices.IndexFunc(methods, func(t authtype.Type) bool { return t.Secret() == entry.Key })
		switch key := resolve.Key(entry.Key); {
		case entry.Value == "" || textfile.IsPlaceholder(entry.Value) ||
			at < 0 && key != resolve.Password:
			continue
		case authType != "" && entry.Key != authtype.Named(authType).Secret():
			fix = "the profile logs in by " + authType + "; to keep the " + entry.Key + ", move its line to a profile of its own and import that"
		case key == resolve.Password:
			fix = "remove it: Databricks no longer accepts passwords"
		}
		found = true
		c.Note(client.Warning, fix, "%s:%d: profile %q has a plain-text %s", file.Path, entry.Line, name, entry.Key)
	}
	return found
}

func (c *checker) mode(path string, hasSecret bool) {
	info, err := os.Stat(path)
	if err != nil || runtime.GOOS == "windows" || !info.Mode().IsRegular() {
		return
	}
	fix := "run: chmod 600 " + printable.ShellWord(path)
	switch mode := info.Mode().Perm(); {
	case mode&0o002 != 0:
		c.Note(client.Fault, fix, "anyone can change %s (mode %04o), and so where tokens go", path, mode)
	case mode&0o044 != 0 && hasSecret:
		c.Note(client.Fault, fix, "others can read the secrets in %s (mode %04o)", path, mode)
	case mode&0o020 != 0:
		c.Note(client.Warning, fix, "its group can change %s (mode %04o)", path, mode)
	}
}
