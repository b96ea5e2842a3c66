package doctor

import (
	"cmp"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/client"
)

// summaries word the checks of an area that have passed, by their number.
var summaries = map[string]string{
	"programs": "%d are on PATH, and of this version",
	"store":    "the folder, the keyring and the stored logins pass %d checks",
	"git":      "%d servers or paths are set up",
	"kubectl":  "%d contexts are set up",
	"docker":   "%d registries are set up",
	"cli":      "the Databricks CLI has the logins of %d profiles",
	"sdk":      "the SDKs use the logins of %d profiles",
	"network":  "%d hosts answer",
	"login":    "%d logins work",
}

// Shorten keeps every problem, and one line for each area that has none.
func Shorten(findings []client.Finding) (short []client.Finding) {
	passed, hasProblem := map[string]int{}, map[string]bool{}
	for _, finding := range findings {
		if finding.Level == client.OK {
			passed[finding.Check]++
		} else {
			hasProblem[finding.Check] = true
		}
	}
	for _, finding := range findings {
		count := passed[finding.Check]
		switch {
		case finding.Level != client.OK:
		case hasProblem[finding.Check] || count == 0:
			continue
		case count > 1:
			finding.Message = fmt.Sprintf(cmp.Or(summaries[finding.Check], "%d checks pass"), count)
			passed[finding.Check] = 0
		}
		short = append(short, finding)
	}
	return short
}
