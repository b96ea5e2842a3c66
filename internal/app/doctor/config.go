package doctor

import (
	"context"
	"os"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (c *checker) config(ctx context.Context) {
	current := c.state.Current()
	if current.Err != nil {
		c.NoteError(client.Fault, "", current.Err, "fix the file")
		return
	}
	file := current.Parsed
	if !file.Exists {
		c.OK("there is no %s yet", file.Path)
	} else {
		c.OK("%s has %s", file.Path, ui.Count(len(current.Profiles), "profile"))
	}
	hasSecret, broken := false, false
	for _, profile := range current.Profiles {
		secrets := c.state.PlainSecretFindings(profile)
		c.add(secrets...)
		hasSecret = hasSecret || len(secrets) > 0
		broken = !c.profile(ctx, profile.Name()) || broken
	}
	c.mode(file.Path, hasSecret)
	if file.Exists {
		if err := safefile.CheckWritable(file.Path, len(file.Text)); err != nil {
			c.NoteError(client.Warning, "login cannot add a profile",
				err, "write the profile where that file is made, or set DATABRICKS_CONFIG_FILE")
		}
	}
	if file.Encoding.Wide() || strings.ContainsAny(file.Text, "“”‘’\u00a0") {
		c.Note(client.Warning, "save it as UTF-8, with straight quotes and plain spaces",
			"the official tools may misread %s", file.Path)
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
	switch health := c.Source(settings).Health(ctx, c.state); {
	case health.Expiring != nil:
		c.add(*health.Expiring)
	case health.Condition == state.LoginNeeded:
		c.NoteError(client.Warning, "", health.Err, "run: dbx-credential login")
	case health.Err != nil:
		c.NoteError(client.Warning,
			"profile "+name, health.Err, "see: dbx-credential status --profile "+printable.ShellWord(name))
	}
	return true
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
