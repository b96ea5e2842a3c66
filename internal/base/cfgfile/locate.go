package cfgfile

import (
	"cmp"
	"path/filepath"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

const usualPath = "~/.databrickscfg"

// Load reads and indexes the file that the environment means. One that is missing is empty, and so
// is that of a user with no home.
func Load(getenv func(name string) string) (*File, error) {
	path := Path(getenv)
	text, err := textfile.File{Path: usualPath + " (HOME is not set)"}, error(nil)
	if path != "" {
		text, err = textfile.Load(path)
	}
	if err != nil {
		return nil, err
	}
	file, err := Parse(text)
	if err == nil {
		file.ID, file.Homeless = CurrentID(getenv), path == ""
	}
	return file, err
}

// CurrentID returns the ID of the file that Load reads.
func CurrentID(getenv func(name string) string) string {
	path := Path(getenv)
	if absolute, err := filepath.Abs(path); err == nil && path != "" {
		path = absolute
	}
	if path == safefile.Expand(usualPath, safefile.Home(getenv)) {
		return ""
	}
	return path
}

// Path returns where the file is, or "" for a user with no home.
func Path(getenv func(name string) string) string {
	return safefile.Expand(cmp.Or(textfile.Variable(getenv("DATABRICKS_CONFIG_FILE")), usualPath), safefile.Home(getenv))
}
