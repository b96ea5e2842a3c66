package state

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// Command is the kind of a fix.
type Command int

// The commands that fix a problem.
const (
	// ByHand is a fix that no command can make.
	ByHand Command = iota
	// Repair is "doctor --fix".
	Repair
	LogIn
	Import
	// Undo is "import --undo".
	Undo
	// Attach is "import --from".
	Attach
	// SetUpCLI is "setup cli".
	SetUpCLI
	// CLILogOut is the official CLI's "auth logout".
	CLILogOut
)

// Fix is the next step for a problem. Text is for a person. The other fields say the same for a program,
// which is how the model test runs each fix, and checks that it removes its problem.
type Fix struct {
	Command Command
	// Profile is the command's argument, and From that of --from.
	Profile, From string
	Text          string
}

func byHand(text string) Fix { return Fix{Text: text} }

func repairFix() Fix { return Fix{Command: Repair, Text: "run: dbx-credential doctor --fix"} }

func loginFix(name string) Fix {
	return Fix{Command: LogIn, Profile: name, Text: "run: dbx-credential login --profile " + printable.ShellWord(name)}
}

// loginFixFor adds the flag that the profile's method needs, so that the command also works without a terminal.
func loginFixFor(profile *Profile) Fix {
	fix := loginFix(profile.Name())
	if profile.Method.Secret() != "" {
		fix.Text += " " + profile.Method.Login.Flag
	}
	return fix
}

// LoginAdvice returns the step that gives a profile a login.
func (s *State) LoginAdvice(profile *Profile) string { return loginFixFor(profile).Text }

func setUpCLIFix(name string) Fix {
	return Fix{
		Command: SetUpCLI,
		Profile: name,
		Text:    "run: dbx-credential setup cli --profile " + printable.ShellWord(name),
	}
}

func cliLogOutFix(name string) Fix {
	return Fix{
		Command: CLILogOut,
		Profile: name,
		Text:    "run: databricks auth logout --profile " + printable.ShellWord(name),
	}
}

func undoFix(name string) Fix {
	return Fix{Command: Undo, Profile: name, Text: "run: dbx-credential import --undo " + printable.ShellWord(name)}
}

// to says what a fix is for, where there is a choice.
func (f Fix) to(purpose string) Fix {
	f.Text = "to " + purpose + ", " + f.Text
	return f
}

// or adds a line with another way.
func (f Fix) or(other string) Fix {
	f.Text += "\n" + other
	return f
}

// attachFix gives a profile a login that nothing uses.
func (s *State) attachFix(profile *Profile, login *Login) Fix {
	from := login.Place.Profile
	hasSameName := func(other *Login) bool { return other.Place.Profile == from && other.ID != login.ID }
	if slices.ContainsFunc(s.UnusedAt(login.Host), hasSameName) {
		from = login.ID
	}
	text := "run: dbx-credential import " + printable.ShellWord(profile.Name()) + " --from " + printable.ShellWord(from)
	return Fix{Command: Attach, Profile: profile.Name(), From: from, Text: text}
}

// AttachAdvice has a line for each of the logins that a profile could be given.
func (s *State) AttachAdvice(profile *Profile, candidates []*Login) string {
	const most = 10
	var lines []string
	for _, login := range candidates[:min(len(candidates), most)] {
		purpose := fmt.Sprintf("use the %s of %s that was stored for profile %q",
			login.SecretName(), cmp.Or(login.User, "an unknown user"), login.Place.Profile)
		lines = append(lines, s.attachFix(profile, login).to(purpose).Text)
	}
	return strings.Join(lines, "\n")
}
