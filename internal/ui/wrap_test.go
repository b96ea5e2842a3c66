package ui

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestALongWordIsBrokenToFitAndLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		var path strings.Builder
		for range 1 + random.IntN(8) {
			path.WriteString("/" + strings.Repeat("é", random.IntN(30)))
		}
		width := 5 + random.IntN(30)
		parts := strings.Fields(breakWords(path.String(), width))
		if strings.Join(parts, "") != path.String() {
			t.Fatalf("%q has become %q", path.String(), parts)
		}
		for _, part := range parts {
			if len([]rune(part)) > width {
				t.Fatalf("%q is wider than %d", part, width)
			}
		}
	}
}
