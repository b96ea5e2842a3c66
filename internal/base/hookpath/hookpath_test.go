package hookpath

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
)

func TestAnIDComesBackFromEitherFormOfPath(t *testing.T) {
	id := "fnvxdktwp5ds"
	for path, want := range map[string]string{
		"/home/jo/.config/dbx-credential/hooks/" + Folder(id) + "/databricks-credential-dbx": id,
		"C:/Programs/bin/" + Folder(id) + "/../dbx-credential.exe":                           id,
		`C:\Programs\bin\` + Folder(id) + `\..\dbx-credential.exe`:                           id,
		"/usr/bin/databricks-credential-dbx":                                                 "",
		"/opt/my-" + Folder(id) + "/x":                                                       "",
		"/opt/" + Folder("..") + "/x":                                                        "",
		"/opt/" + Folder(id):                                                                 "",
	} {
		if got := ID(path); got != want {
			t.Errorf("%s has the ID %q, want %q", path, got, want)
		}
	}
}

// An ID names a file in the store, so it must never lead out of its folder.
func FuzzID(f *testing.F) {
	for path := range seeded.Texts(200, 6, "/", `\`, prefix, "..", "a", " ") {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		if id := ID(path); strings.ContainsAny(id, `/\.`) || !strings.Contains(path, id) {
			t.Errorf("%q has the ID %q", path, id)
		}
	})
}
