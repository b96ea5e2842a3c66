package govern

import (
	"strings"
	"testing"
)

func FuzzGitHubJob(f *testing.F) {
	f.Add("acme/app", "prod: eu", "")
	f.Add("https://github.com/acme@1/app@2.git", "", "refs/heads/main")
	f.Fuzz(func(t *testing.T, repository, environment, branch string) {
		rule, err := GitHubJob{repository, environment, branch}.Rule()
		if parts := strings.Split(rule.Subject, ":"); err == nil && (len(parts) != 4 || strings.Count(parts[1], "/") != 1) {
			t.Fatalf("the subject %q is not that of one repository and one place", rule.Subject)
		}
	})
}
