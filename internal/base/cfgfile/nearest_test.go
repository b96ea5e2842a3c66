package cfgfile

import "testing"

func TestNearestSuggestsOnlyALikelyTypo(t *testing.T) {
	file, err := parse("[DEFAULT]\nhost = a\n[dev]\nhost = a\n[prod]\nhost = a\n[production]\nhost = a\n")
	if err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string]string{"prdo": "prod", "Dev": "dev", "dve": "dev", "prodution": "production", "defaultt": "DEFAULT", "qa": "", "staging": ""} {
		if got := file.Nearest(typed); got != want {
			t.Errorf("for %q: got %q, want %q", typed, got, want)
		}
	}
}
