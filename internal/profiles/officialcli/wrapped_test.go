package officialcli

import (
	"strings"
	"testing"
)

func TestACallsCommandAndProfileAreFoundAmongItsFlags(t *testing.T) {
	for line, want := range map[string]string{
		"auth login -p dev":                   "auth login|dev",
		"-t auth --profile=dev bundle deploy": "bundle deploy|dev",
		"--debug auth token -pdev":            "auth token|dev",
		"auth logout dev --host h":            "auth logout dev|",
		"configure -p":                        "configure|",
		"--log-level=debug -o json auth":      "auth|",
	} {
		if got := parseCall(strings.Fields(line)); strings.Join(got.words, " ")+"|"+got.profile != want {
			t.Errorf("%s gives %+v, want %s", line, got, want)
		}
	}
}
