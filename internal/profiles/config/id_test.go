package config

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
)

func TestAnIDIsAlwaysSafeInAPath(t *testing.T) {
	for text := range seeded.Texts(5000, 5, "abcd", "0123", "../.", "AB/C", `\..\`, "name") {
		claim := NewClaim(Place{Profile: text}, text, text, false)
		if !claim.ID.IsValid() || strings.ContainsAny(string(claim.ID), `./\ABC`) {
			t.Fatalf("%q gives the ID %q", text, claim.ID)
		}
	}
}

func TestAProfileClaimsItsLineAndThenItsPathAndThenItsName(t *testing.T) {
	const line, path = "aaaaaaaaaaaa", "bbbbbbbbbbbb"
	place := Place{Profile: "p"}
	for want, got := range map[ID]Claim{
		line:          NewClaim(place, line, path, true),
		path:          NewClaim(place, "not an ID", path, true),
		NameID(place): NewClaim(place, "", "", true),
	} {
		if got.ID != want || got.HasIDLine != (want == line) {
			t.Errorf("got %+v, want %s", got, want)
		}
	}
	if NameID(place) == NameID(Place{File: "other.cfg", Profile: "p"}) {
		t.Error("namesakes in two files have one ID")
	}
}
