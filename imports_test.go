package dbxcredential_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/dbx-credential/dbx-credential/"

// layers lists the wings from the bottom up. A package may import from its own wing, and from the
// lines above.
const layers = `
internal/base
pkg/resolve pkg/output
pkg/flows
internal/api internal/store internal/ui
internal/profiles
internal/login
internal/govern
internal/client
internal/app
cmd`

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
	for _, line := range list(t, "Imports", "./...") {
		own, ownLayer := wingOf(line[0])
		if strings.HasPrefix(line[0], module) && ownLayer < 0 {
			t.Errorf("%s is in no wing", line[0])
		}
		for _, imported := range line[1:] {
			if wing, layer := wingOf(imported); layer >= 0 && wing != own && layer >= ownLayer {
				t.Errorf("%s imports %s, which is not below it", line[0], imported)
			}
		}
	}
}

func TestEachPartLinksOnlyWhatItShould(t *testing.T) {
	for pattern, forbidden := range map[string][]string{
		"./pkg/...":                   {"99designs/keyring", "charm", "kong", "godbus"},
		"./pkg/resolve":               {"net/http", "os/exec"},
		"./pkg/output":                {"net/http", "os/exec", "pkg/resolve"},
		"./pkg/flows":                 {"pkg/output"},
		"./cmd/docker-credential-dbx": {"yaml", "client/kube", "client/git", "client/postgres", "client/wrapper", "govern", "doctor"},
		"./cmd/kubectl-dbx":           {"client/docker", "client/git", "client/postgres", "client/wrapper", "govern", "doctor"},
		"./cmd/...":                   {"k8s.io", "databricks-sdk", "azidentity", "base/seeded", "profiles/memory", "app/manual", "testing"},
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

// wingOf returns the wing of a package and its line, or -1.
func wingOf(path string) (wing string, layer int) {
	for i, line := range strings.Split(layers, "\n") {
		for wing := range strings.FieldsSeq(line) {
			if strings.HasPrefix(path+"/", module+wing+"/") {
				return wing, i
			}
		}
	}
	return "", -1
}
