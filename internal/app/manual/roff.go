package manual

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
)

// released is the date on the pages. The day of the build would make them stale every night.
const released = "2026-12-19"

const ending = `.SH ENVIRONMENT
The variables of Databricks unified authentication apply, such as
DATABRICKS_HOST and DATABRICKS_CONFIG_PROFILE, and so do these.
.TP
.B DBX_HOME
Folder for all of the programs' files.
.TP
.B DBX_INTERACTIVE
never: do not prompt.
.TP
.B DBX_KEYRING
keychain, wincred, secret\-service, kwallet, pass or file.
.TP
.B DBX_TIMEOUT
Time allowed for getting a token; 30s by default.
.TP
.B DBX_TOKEN_CACHE
keyring: keep access tokens off the disk.
.SH EXIT STATUS
0 done, 1 failed, 2 bad usage or settings, 3 service unreachable,
4 login needed, 130 cancelled.
Docker's verbs fail with 1, as its protocol asks.
.SH SEE ALSO
.BR dbx\-credential (1),
.BR docker\-credential\-dbx (1),
.BR kubectl\-dbx (1)
`

// Roff returns the program's man page.
func Roff(program cli.Program) (string, error) {
	all, err := sections(program)
	if err != nil {
		return "", err
	}
	page := []string{
		".TH " + strings.ToUpper(program.Name) + " 1 " + released + ` "dbx-credential ` + version.Release() + `" "User Commands"`,
		".SH NAME", escape(program.Name) + ` \- ` + escape(all[0].help), ".SH SYNOPSIS", escape(all[0].usage), ".SH OPTIONS",
	}
	page = append(append(page, details(all[0])...), ".SH COMMANDS")
	for _, s := range all[1:] {
		page = append(append(page, ".SS "+escape(s.usage), escape(s.help)), details(s)...)
	}
	return strings.Join(page, "\n") + "\n" + ending, nil
}

func details(s section) (lines []string) {
	for _, o := range s.options {
		lines = append(lines, ".TP", `\fB`+escape(o.name)+`\fR`, escape(o.help))
	}
	if s.examples != "" {
		lines = append(lines, ".PP", ".RS", ".nf", escape(s.examples), ".fi", ".RE")
	}
	return lines
}

func escape(text string) string {
	return strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.").Replace(text)
}
