package officialcli

import (
	"fmt"
	"os"
	"runtime"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
)

// This file has what we say of the things that the CLI cannot do with our logins.

// CutOffInEditor is said if [Installation.IsCutOffInEditor].
const CutOffInEditor = "every bundle command in VS Code fails, because the session bus is not at /run/user/UID/bus, " +
	"and VS Code does not tell its CLI where the keyring is"

// EditorAdvice is the route to VS Code, which runs a CLI of its own and no shell function.
const EditorAdvice = "For VS Code, close it, and then run: dbx-credential exec --all-profiles -- code --wait ."

// WrapperAdvice is what to do for a profile that the CLI cannot be given.
func WrapperAdvice() string {
	function := `databricks() { dbx-credential exec --all-profiles -- databricks "$@"; }`
	if runtime.GOOS == "windows" && os.Getenv("MSYSTEM") == "" {
		function = "function databricks { dbx-credential exec --all-profiles -- databricks.exe @args }"
	}
	return "To use such a profile with the CLI, add this function to your shell's start-up file:\n  " + function +
		"\n" + EditorAdvice
}

// PrincipalAdvice is a second route for a service principal, which needs no wrapper.
func PrincipalAdvice(name string) string {
	return fmt.Sprintf(
		"A service principal can instead get a second profile, with a token, which works in VS Code as it is. "+
			"For that, run: dbx-credential pat create --profile %s --save %s",
		printable.ShellWord(name), printable.ShellWord(name+"-cli"))
}

// PATLimit says what fails when the CLI has a PAT in its store: it cannot force that to be renewed.
func PATLimit(name string) string {
	return "With a stored token, a bundle's scripts and Python code fail when VS Code runs them. A browser login has " +
		"no such limit. To move to one, run: dbx-credential pat replace " + printable.ShellWord(name)
}

// IsCustomApp reports whether a login is that of an OAuth app which only a recent CLI can renew.
func IsCustomApp(login records.Login) bool {
	return login.Type().UsesBrowser() && login.ClientID != authtype.Browser
}

// OnlyRecentRenewsApp is what is known of a custom OAuth app before the installed CLI has been asked.
const OnlyRecentRenewsApp = "only version 1.17 or later of the CLI can renew the login of a custom OAuth app"

// What a trial can show the CLI to be unable to do.
const (
	CannotRenewApp = "this version of the CLI cannot renew the login of a custom OAuth app"
	TooLarge       = "the token is too large for the CLI's entry in this keyring"
)

// RetryAdvice says how to get past what a trial has shown.
func RetryAdvice(name, shown string) string {
	first := "upgrade the CLI to 1.17 or later"
	if shown == TooLarge {
		first = "let the CLI use its plain-text file, with auth_storage = plaintext under [__settings__] in ~/.databrickscfg"
	}
	return "To do without a wrapper, " + first + ". Then run: dbx-credential setup cli --profile " +
		printable.ShellWord(name)
}
