package git

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/store"
)

func parse(t *testing.T, address string) Scope {
	t.Helper()
	scope, err := ParseScope("https://" + address)
	if err != nil {
		t.Fatal(err)
	}
	return scope
}

func TestWhichIdentityARepositoryGets(t *testing.T) {
	// Each word is an address and a profile. A setup with no profile is a removal.
	for setups, wanted := range map[string]string{
		"h.test/people=dev":                                       "h.test=dev h.test/robots/r=dev bot@h.test=dev",
		"h.test/people=dev h.test/people=ci":                      "h.test=ci",
		"h.test/people=dev h.test=ci":                             "h.test/people/r=dev h.test/x=ci",
		"h.test/people=dev h.test/robots=ci":                      "h.test/people/r=dev h.test/ROBOTS/r.git=ci h.test/robots2=dev h.test/robots/../x=dev",
		"h.test/r/mine.git=dev h.test/r=ci":                       "h.test/r/mine=dev h.test/r/mine.git/info/lfs=dev h.test/r/other=ci",
		"h.test/a=dev h.test/r/mine=dev h.test/r=ci":              "h.test/r/mine=dev h.test/r/x=ci",
		"me@h.test=dev bot@h.test=ci h.test/r=ops":                "me@h.test/r=dev bot@h.test/r=ci h.test/r=ops h.test=dev",
		"h.test/people=dev h.test/robots=ci h.test=ops":           "h.test/people=dev h.test/robots=ci h.test/x=ops",
		"h.test/people=dev h.test/robots=ci h.test/robots/r=":     "h.test/robots=ci h.test=dev",
		"h.test/people=dev h.test/robots=ci h.test/robots=":       "h.test/robots=dev",
		"h.test=dev h.test/r=ci h.test/r/mine=dev h.test/r/mine=": "h.test/r/mine=ci h.test/x=dev",
		"h.test=dev h.test/r=ci h.test/r= h.test/r=":              "h.test/r=dev",
		"h.test=dev h.test/a=dev h.test/a=ci":                     "h.test/a=ci h.test/x=dev",
		"h.test=dev h.test/any.git=":                              "h.test=",
		"h.test/people=dev h.test/robots=ci h.test/people=":       "h.test/people= h.test/robots=ci",
		"org@dev.azure.com/Org/p=dev dev.azure.com/org/q=ci":      "dev.azure.com/ORG/z=dev org@dev.azure.com/org/q/_git/r=ci dev.azure.com/other=",
	} {
		bindings := table{}
		for word := range strings.FieldsSeq(setups) {
			if address, profile, _ := strings.Cut(word, "="); profile == "" {
				bindings.unbind(parse(t, address))
			} else {
				bindings.bind(parse(t, address), store.Binding{Profile: profile})
			}
		}
		for word := range strings.FieldsSeq(wanted) {
			address, profile, _ := strings.Cut(word, "=")
			if got := bindings.choose(parse(t, address)).Profile; got != profile {
				t.Errorf("after %s, %s gets %q, want %q", setups, address, got, profile)
			}
		}
	}
}

func TestASetupTakesEffectAndTravelsInGitsConfiguration(t *testing.T) {
	addresses := []string{"h.test", "h.test/a", "h.test/a/b", "h.test/c%20d", "me@h.test", "a%40b@h.test/a"}
	profiles := []string{"dev", `it's "mine" & #1`, "ci"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		bindings := table{}
		for range 5 {
			scope, profile := parse(t, addresses[random.IntN(len(addresses))]), profiles[random.IntN(len(profiles))]
			bindings.bind(scope, store.Binding{Profile: profile})
			if got := bindings.choose(scope).Profile; got != profile {
				t.Fatalf("%s gets %q, want %q, in %+v", scope.address(), got, profile, bindings)
			}
		}
		ours := section{URL: "https://h.test", Program: `/Jo's "tools"/dbx-credential`, NeedsPath: bindings.needsPath()}
		for _, binding := range bindings.sorted() {
			ours.Bindings = append(ours.Bindings, encodeBinding(binding))
		}
		read := parseSections(with("[user]\n", ours))
		if !reflect.DeepEqual(read, []section{ours}) {
			t.Fatalf("%+v is read as %+v", ours, read)
		}
		for _, address := range addresses {
			here, there := bindings.choose(parse(t, address)), notedIn(read).choose(parse(t, address))
			if here.Profile != there.Profile || here.NeedsPath != there.NeedsPath {
				t.Fatalf("%s gets %+v here, and %+v on another machine", address, here, there)
			}
		}
	}
}

func TestWhichEntryOfANetrcFileWouldBeUsed(t *testing.T) {
	for text, want := range map[string]string{
		"machine h.test login a password p":                                                "a",
		"machine\n H.TEST\n login \"a\"\n password p":                                      "a",
		"machine other login a password p\ndefault login d password p":                     "d",
		"machine other login a password machine":                                           "",
		"# machine h.test login a password p":                                              "",
		"machine h.test login a":                                                           "",
		"macdef m\nmachine h.test login a password p\n\nmachine h.test login b password p": "b",
	} {
		if entry, _ := findInNetrc(text, "h.test", ""); entry.login != want {
			t.Errorf("%q gives %q, want %q", text, entry.login, want)
		}
	}
}
