package store

import (
	"cmp"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

func TestOurEntryIsTakenBackAndTheUsersIsNot(t *testing.T) {
	home := t.TempDir()
	for _, name := range []string{"HOME", "USERPROFILE", "DBX_HOME"} {
		t.Setenv(name, home)
	}
	s, _ := Open(nil, func(string) {})
	ctx, in := t.Context(), s.CLIStoreIn(keyring.File)
	step := func(err error, want string) {
		t.Helper()
		got, getErr := in.Get(ctx, "dev")
		if got = cmp.Or(got, &CLIToken{}); err != nil || getErr != nil || got.AccessToken != want {
			t.Fatalf("the entry is %q, want %q (%v, %v)", got.AccessToken, want, err, getErr)
		}
	}
	ours := CLISetup{Profile: "dev"}
	step(in.Put(ctx, "dev", &CLIToken{AccessToken: "theirs"}), "theirs")
	step(s.SetUpCLI(ctx, in, ours, CLIToken{AccessToken: "first"}), "first")
	step(s.SetUpCLI(ctx, in, ours, CLIToken{AccessToken: "rotated"}), "rotated")
	step(s.RemoveCLISetup(ctx, "dev"), "theirs")

	step(s.SetUpCLI(ctx, in, ours, CLIToken{AccessToken: "first"}), "first")
	step(in.Put(ctx, "dev", &CLIToken{AccessToken: "later"}), "later")
	step(s.RemoveCLISetup(ctx, "dev"), "later")
}
