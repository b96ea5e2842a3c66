package cfgfile

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

const (
	usualPath = "~/.databrickscfg"
	// Variable names the file for every tool.
	Variable = "DATABRICKS_CONFIG_FILE"
)

// "exec --all-profiles" gives its child a file that only provides Databricks tokens. These variables
// lead our own programs in there back to the user's file, which can reach Azure too.
const (
	// ProvidedVariable repeats Variable, so that a file named later is not taken for the provided one.
	ProvidedVariable = "DBX_EXEC_LENT_FILE"
	OwnVariable      = "DBX_EXEC_OWN_FILE"
	// ProvidedProfilesVariable lists, as [one][other], the profiles that work in the provided file alone.
	ProvidedProfilesVariable = "DBX_EXEC_LENT_PROFILES"
	// EveryProfile replaces a list that is too long for a variable.
	EveryProfile = "*"
)

// At returns getenv with the file of that ID as the config file.
func At(id string, getenv func(name string) string) func(name string) string {
	if id == CurrentID(getenv) {
		return getenv
	}
	return func(name string) string {
		switch name {
		case Variable:
			return id
		case ProvidedVariable:
			return ""
		}
		return getenv(name)
	}
}

// IsSame reports whether two IDs lead to one file, as they do through a link.
func IsSame(id, other string) bool {
	return id == other || safefile.IsSameFile(Path(At(id, os.Getenv)), Path(At(other, os.Getenv)))
}

// CurrentID returns the ID of the file that Load reads.
func CurrentID(getenv func(name string) string) string {
	path := Path(getenv)
	if absolute, err := filepath.Abs(path); err == nil && path != "" {
		path = absolute
	}
	return ID(path, getenv)
}

// ID returns that of the file at an absolute path.
func ID(path string, getenv func(name string) string) string {
	if path = safefile.Folded(path); path == safefile.Folded(safefile.Expand(usualPath, safefile.Home(getenv))) {
		return ""
	}
	return path
}

// Path returns where the file is, or "" for a user with no home.
func Path(getenv func(name string) string) string {
	named := textfile.Variable(getenv(Variable))
	if isUnderExec(getenv) {
		named = getenv(OwnVariable)
	}
	return safefile.Expand(cmp.Or(named, usualPath), safefile.Home(getenv))
}

func isUnderExec(getenv func(name string) string) bool {
	return getenv(ProvidedVariable) != "" && getenv(ProvidedVariable) == getenv(Variable)
}

// IsProvided reports whether a profile must be read from the provided file.
func IsProvided(getenv func(name string) string, profile string) bool {
	listed := getenv(ProvidedProfilesVariable)
	return isUnderExec(getenv) && (listed == EveryProfile || strings.Contains(listed, "["+CanonicalName(profile)+"]"))
}

// LoadProvided returns the provided file if the profile is provided, and else nil.
func LoadProvided(getenv func(name string) string, profile string) (*File, error) {
	if !IsProvided(getenv, profile) {
		return nil, nil
	}
	return Load(func(name string) string {
		if name == ProvidedVariable {
			return ""
		}
		return getenv(name)
	})
}
