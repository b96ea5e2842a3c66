// Package seeded makes the inputs of property tests, the same on every run. Only tests import it.
package seeded

import (
	"iter"
	"math/rand/v2"
	"strings"
)

// Texts yields count texts, each of up to most pieces.
func Texts(count, most int, pieces ...string) iter.Seq[string] {
	return func(yield func(string) bool) {
		random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // It is meant to repeat.
		for range count {
			var text strings.Builder
			for range random.IntN(most + 1) {
				text.WriteString(pieces[random.IntN(len(pieces))])
			}
			if !yield(text.String()) {
				return
			}
		}
	}
}
