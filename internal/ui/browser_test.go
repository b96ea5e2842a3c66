package ui

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestBrowserTakesQuotesAndLists(t *testing.T) {
	separator := string(os.PathListSeparator)
	for setting, want := range map[string]string{
		`"/mnt/c/Program Files/chrome.exe" --incognito`:                                `[["/mnt/c/Program Files/chrome.exe" "--incognito" "URL"]]`,
		`'my browser' --profile="Work 1" '%s' --last`:                                  `[["my browser" "--profile=Work 1" "URL" "--last"]]`,
		"/home/o'neil/one" + separator + "none" + separator + `"t` + separator + `wo"`: `[["/home/o'neil/one" "URL"] ["t` + separator + `wo" "URL"]]`,
	} {
		if got := fmt.Sprintf("%q", fromSetting(setting, "URL")); got != want {
			t.Errorf("%s gives %s", setting, got)
		}
	}
}

func FuzzBrowser(f *testing.F) {
	f.Add(`"a b" '%s':c`)
	f.Fuzz(func(t *testing.T, setting string) {
		const address = `https://a.test/?a=1&b="%s"`
		for _, words := range fromSetting(setting, address) {
			if !strings.Contains(strings.Join(words[1:], "\n"), address) {
				t.Fatalf("%q does not pass the address whole: %q", setting, words)
			}
		}
	})
}
