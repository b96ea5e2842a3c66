package officialcli

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	cli "github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
)

// call is a command line of the CLI, as far as it concerns logins.
type call struct {
	// words are those that are no flags, such as auth and login.
	words   []string
	profile string
	isHelp  bool
}

func parseCall(args []string) (c call) {
	valued := []string{
		"-t",
		"--target",
		"-o",
		"--output",
		"--log-file",
		"--log-format",
		"--log-level",
		"--host",
		"--account-id",
		"--workspace-id",
		"--timeout",
		"--scopes",
	}
	for i := 0; i < len(args); i++ {
		name, value, joined := strings.Cut(args[i], "=")
		switch {
		case name == "-h" || name == "--help":
			c.isHelp = true
		case (name == "-p" || name == "--profile") && joined:
			c.profile = value
		case (name == "-p" || name == "--profile") && i+1 < len(args):
			i++
			c.profile = args[i]
		case strings.HasPrefix(name, "-p"):
			c.profile = args[i][2:]
		case slices.Contains(valued, name) && !joined:
			i++
		case !strings.HasPrefix(name, "-"):
			c.words = append(c.words, args[i])
		}
	}
	return c
}

// NeedsRealFile reports whether a command is one of the CLI's that read or write logins. On the
// temporary file of "exec --all-profiles" it would fail, or report a success that is lost. The error
// is for one that would only half work on a profile of ours, and names our command.
func NeedsRealFile(stored records.Records, command []string, defaultProfile string) (bool, error) {
	asked := parseCall(command[1:])
	if subprocess.ProgramName(command[0]) != cli.Name || len(asked.words) == 0 ||
		asked.words[0] != "auth" && asked.words[0] != "configure" {
		return false, nil
	}
	verb := asked.words[0]
	if verb == "auth" && len(asked.words) > 1 {
		verb = asked.words[1]
	}
	ours := ourCommandFor(verb)
	file, err := cfgfile.Load(os.Getenv)
	if ours == "" || asked.isHelp || err != nil {
		return true, nil //nolint:nilerr // The CLI reports its file itself.
	}
	if len(asked.words) > 2 {
		asked.profile = cmp.Or(asked.profile, asked.words[2])
	}
	names := []string{cmp.Or(asked.profile, defaultProfile, textfile.Getenv("DATABRICKS_CONFIG_PROFILE"))}
	switch usual, _, _ := file.DefaultName(); {
	case verb == "logout" && !file.Has(names[0]):
		names = file.Names() // It would let the person pick any.
	case names[0] == "" && verb != "login":
		names[0] = usual
	}
	for _, name := range names {
		profile, _ := file.Profile(name)
		setup, _ := stored.CLISetup(profile.Name) // A record that cannot be read counts as none.
		hasOurToken := verb == "token" && setup != nil && file.ID == ""
		if config.HasHook(profile) && !hasOurToken {
			cause := fault.Settings.Errorf("dbx-credential keeps the login of profile %q, "+
				"and the Databricks CLI cannot do this for it", profile.Name)
			return true, fault.WithFix(cause, "run: dbx-credential %s --profile %s",
				ours, printable.ShellWord(profile.Name))
		}
	}
	return true, nil
}

// ourCommandFor returns "" for a command of the CLI that does no harm to a profile of ours.
func ourCommandFor(verb string) string {
	switch verb {
	case "login", "logout", "token":
		return verb
	case "configure":
		return "login --with-token"
	}
	return ""
}
