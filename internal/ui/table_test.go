package ui

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestWrapKeepsCommandsAndAddressesWhole(t *testing.T) {
	for text, want := range map[string]string{
		"one two three four five six":                                  "one two three four|five six",
		"go to https://acme.cloud.databricks.com/a now":                "go to|https://acme.cloud.databricks.com/a|now",
		"to fix it, run: dbx-credential login -p 'a, b', or else stop": "to fix it, run:|dbx-credential login -p 'a, b',|or else stop",
		"  an indented line is for copying":                            "  an indented line is for copying",
	} {
		if got := strings.Join(wrap(text, 20, 20), "|"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestATableFitsAnyWidthAndLosesNoWord(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var words []string
		cell := func() string {
			from := len(words)
			for range random.IntN(5) {
				words = append(words, fmt.Sprintf("<%d%s>", len(words), strings.Repeat("é", random.IntN(1+random.IntN(50)))))
			}
			return strings.Join(words[from:], " ")
		}
		rows := make([][]string, 1+random.IntN(4))
		header := []string{"NAME", "HOST", "LAST USED", "COMMENT", "STATE"}[:1+random.IntN(5)]
		for i := range rows {
			for range header {
				rows[i] = append(rows[i], cell())
			}
		}
		var out strings.Builder
		width := 60 + random.IntN(100)
		if err := Rows(header...).Print(&Screen{out: &out, width: width}, rows); err != nil {
			t.Fatal(err)
		}
		for line := range strings.SplitSeq(out.String(), "\n") {
			if widthOf(line) > width {
				t.Fatalf("a line is over %d columns:\n%s", width, &out)
			}
		}
		for _, word := range words {
			if strings.Count(out.String(), word) != 1 {
				t.Fatalf("%s is not there once:\n%s", word, &out)
			}
		}
	}
}

func TestAScreenPassesNoControlCharacterOn(t *testing.T) {
	const hostile = "a\x1b[2J\u009b\rb"
	var out strings.Builder
	screen := &Screen{out: &out, width: 60}
	screen.Say(hostile)
	screen.Report(Bad, "program", hostile)
	screen.Verbatim("  ", hostile)
	table := Rows("A", "B")
	table.Note = func([]string) string { return hostile }
	if err := table.Print(screen, [][]string{{hostile, hostile}}); err != nil || strings.ContainsAny(out.String(), "\x1b\u009b\r") {
		t.Errorf("got %q, %v", &out, err)
	}
}
