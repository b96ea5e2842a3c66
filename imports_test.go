package dbxcredential_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/dbx-credential/dbx-credential/"

// layers lists the packages from the bottom up. One may import only from the lines above its own.
const layers = `
internal/fault internal/printable internal/record internal/claims internal/version internal/hosts internal/seeded
internal/early/nobus internal/early/nopath internal/early/roomy
internal/safefile internal/display
internal/textfile internal/web internal/subprocess
internal/cfgfile internal/jsontext internal/browser internal/secrets internal/terminal internal/gitconfig internal/callback
pkg/resolve pkg/output internal/dockerconfig internal/kubeconfig
pkg/flows
internal/store internal/rest internal/lend
internal/login internal/access
internal/session
internal/cli internal/doctor
internal/manual
cmd/dbx-credential cmd/kubectl-dbx cmd/docker-credential-dbx`

// list returns a line for each package: its path, and then the paths in field.
func list(t *testing.T, field, pattern string) (lines [][]string) {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, pattern).Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func TestImportsPointOneWay(t *testing.T) {
	layerOf := func(path string) int {
		return slices.IndexFunc(strings.Split(layers, "\n"), func(line string) bool {
			return slices.Contains(strings.Fields(line), strings.TrimPrefix(path, module))
		})
	}
	for _, line := range list(t, "Imports", "./...") {
		if strings.HasPrefix(line[0], module) && layerOf(line[0]) < 0 {
			t.Errorf("%s is in no layer", line[0])
		}
		for _, imported := range line[1:] {
			if strings.HasPrefix(imported, module) && layerOf(imported) >= layerOf(line[0]) {
				t.Errorf("%s imports %s, which is not below it", line[0], imported)
			}
		}
	}
}

func TestEachPartLinksOnlyWhatItShould(t *testing.T) {
	for pattern, forbidden := range map[string][]string{
		"./pkg/...":     {"99designs/keyring", "charm", "kong", "godbus"},
		"./pkg/resolve": {"net/http", "os/exec"},
		"./pkg/output":  {"net/http", "os/exec", "pkg/resolve"},
		"./pkg/flows":   {"pkg/output"},
		"./cmd/...":     {"k8s.io", "databricks-sdk", "azidentity", "internal/seeded", "internal/manual", "testing"},
	} {
		for _, line := range list(t, "Deps", pattern) {
			for _, linked := range line[1:] {
				if slices.ContainsFunc(forbidden, func(part string) bool { return strings.Contains(linked, part) }) {
					t.Errorf("%s links %s", line[0], linked)
				}
			}
		}
	}
}
