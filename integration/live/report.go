package main

import (
	"context"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"unicode"
)

const (
	verdictConfirmed  = "confirmed"
	verdictDifferent  = "different"
	verdictNotChecked = "not checked"
)

// outcome is what a check has found. Any text of a server's in its detail has been through [workspace.censor].
type outcome struct{ verdict, detail string }

func confirmed(format string, args ...any) outcome {
	return outcome{verdictConfirmed, fmt.Sprintf(format, args...)}
}

func different(format string, args ...any) outcome {
	return outcome{verdictDifferent, fmt.Sprintf(format, args...)}
}

func notChecked(why string) outcome { return outcome{verdictNotChecked, why} }

type result struct {
	assumption string
	outcome
}

func report(ctx context.Context, w *workspace, results []result) string {
	var text strings.Builder
	version, _ := w.product.output(context.WithoutCancel(ctx), "--version")
	fmt.Fprintf(&text, "\n%s on %s/%s, with the method %s\n\n", version, runtime.GOOS, runtime.GOARCH, w.method)
	for _, one := range results {
		fmt.Fprintf(&text, "%-12s %s\n", one.verdict, one.assumption)
		if one.detail != "" {
			fmt.Fprintf(&text, "%-12s (%s)\n", "", one.detail)
		}
	}
	return text.String()
}

// plainWord is one that cannot be an address, an ID, a number or a token.
var plainWord = regexp.MustCompile(`^(\d{3}|[A-Za-z][a-z]{0,17}(-[a-z]+)*|[A-Z]+(_[A-Z]+)*|[a-z]+(_[a-z]+)+)[.,:;]?$`)

// censor keeps only the plain words of a server's text, less any that is part of a name that we know.
func (w *workspace) censor(text string) string {
	const mostWords = 40
	isNotLetter := func(r rune) bool { return !unicode.IsLetter(r) }
	private := strings.FieldsFunc(strings.ToLower(w.user+" "+w.otherUser+" "+w.host+" "+w.product.profile), isNotLetter)
	isPrivate := func(part string) bool { return slices.Contains(private, part) }
	words := strings.Fields(text)
	for i, word := range words {
		if !plainWord.MatchString(word) ||
			slices.ContainsFunc(strings.FieldsFunc(strings.ToLower(word), isNotLetter), isPrivate) {
			words[i] = "…"
		}
	}
	return strings.Join(words[:min(len(words), mostWords)], " ")
}
