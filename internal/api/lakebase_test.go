package api

import (
	"net/url"
	"path"
	"strings"
	"testing"
)

func FuzzParseDatabaseName(f *testing.F) {
	for _, seed := range []string{"shop", "projects", "shop/dev/primary", "projects/a/branches/b/endpoints/c", "projects/a/x/b", "../x", "a?b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		parts, _, err := ParseDatabaseName(name)
		if err != nil {
			return
		}
		joined := "/" + strings.Join(parts, "/")
		if address, err := url.Parse(joined); err != nil || len(parts) > 3 || address.Path != joined || path.Clean(joined) != joined {
			t.Fatalf("%q gives the path %q", name, joined)
		}
	})
}
