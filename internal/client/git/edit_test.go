package git

import (
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
)

func TestSetupIsIdempotentAndUndone(t *testing.T) {
	section := section{URL: "https://git.example.com", Program: `/Jo's "tools"/dbx-credential`, NeedsPath: true}
	for text := range seeded.Texts(5000, 8,
		"[user]\n", "\tname = Jo\n", "\n", "# note\n", "[credential]\n\thelper = store\n", "[alias]\n\tx = a \\\n\tb\n",
		"[credential \"https://git.example.com\"]\n\thelper = cache\n", "[credential \"https://git.example.com.other\"]\n",
	) {
		once := with(text, section)
		if twice := with(once, section); twice != once || once == text {
			t.Fatalf("%q became %q, and then %q", text, once, twice)
		}
		if undone := without(once, section.URL); undone != text {
			t.Fatalf("%q came back as %q", text, undone)
		}
	}
}
