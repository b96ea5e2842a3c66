package config

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/mounts"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Files is the user's config files, each known by its ID.
type Files interface {
	// CurrentID returns the ID of the file in use.
	CurrentID() string
	// IsSame reports whether two IDs lead to one file, as they do through a link.
	IsSame(id, other string) bool
	// Load may return what this process has read before, if the file looks unchanged. Reload never does.
	Load(id string) (*cfgfile.File, error)
	Reload(id string) (*cfgfile.File, error)
	// WithBackup returns the text of a file, and that of the backup which the official CLI makes of it.
	WithBackup(id string) []textfile.File
	// ReadOnly says why a file cannot be written, or returns nil.
	ReadOnly(file *cfgfile.File) error
	// LinkTarget returns the ID of the file that a link leads to, or "" if it is no link.
	LinkTarget(file *cfgfile.File) string
	// Origin says how other machines may come to use a file.
	Origin(file *cfgfile.File) Origin
	// MakePrivate keeps other users from reading a file, and reports whether they could.
	MakePrivate(file *cfgfile.File) (bool, error)
	Save(file *cfgfile.File, text string) error
}

// Origin is what shows that a file is shared with other machines. A copy shows nothing.
type Origin struct {
	// IsMounted says that it is mounted from another machine, as in a dev container.
	IsMounted bool
	// Repository is the git repository that it is a link into, or "".
	Repository string
}

// Distinct keeps the first ID of each file.
func Distinct(files Files, ids ...string) (distinct []string) {
	for _, id := range ids {
		isKnown := slices.ContainsFunc(distinct, func(other string) bool { return files.IsSame(id, other) })
		if !isKnown {
			distinct = append(distinct, id)
		}
	}
	return distinct
}

// Disk is the real [Files].
type Disk struct{}

// CurrentID implements [Files].
func (Disk) CurrentID() string { return cfgfile.CurrentID(os.Getenv) }

// IsSame implements [Files].
func (Disk) IsSame(id, other string) bool { return cfgfile.IsSame(id, other) }

// Load implements [Files].
func (Disk) Load(id string) (*cfgfile.File, error) { return cfgfile.Load(cfgfile.At(id, os.Getenv)) }

// Reload implements [Files].
func (Disk) Reload(id string) (*cfgfile.File, error) {
	return cfgfile.Reload(cfgfile.At(id, os.Getenv))
}

// WithBackup implements [Files]. A file that cannot be read is empty.
func (Disk) WithBackup(id string) []textfile.File {
	file, _ := textfile.Load(PathOf(id))
	backup, _ := textfile.Load(PathOf(id) + ".bak")
	return []textfile.File{file, backup}
}

// ReadOnly implements [Files].
func (Disk) ReadOnly(file *cfgfile.File) error {
	if file.Homeless {
		return ErrNoHome
	}
	return safefile.ReadOnly(file.Path)
}

// LinkTarget implements [Files].
func (Disk) LinkTarget(file *cfgfile.File) string {
	if _, err := os.Readlink(file.Path); err != nil {
		return ""
	}
	target, _ := filepath.EvalSymlinks(file.Path) // A link to nothing has no contents to lose.
	return cfgfile.ID(target, os.Getenv)
}

// Origin implements [Files].
func (Disk) Origin(file *cfgfile.File) Origin {
	home := safefile.Home(os.Getenv)
	origin := Origin{IsMounted: !file.Homeless && mounts.Current().IsFromElsewhere(home, file.Path)}
	if _, err := os.Readlink(file.Path); err == nil {
		origin.Repository = repositoryOf(file.Path)
	}
	return origin
}

func repositoryOf(link string) string {
	path, err := filepath.EvalSymlinks(link)
	for err == nil && filepath.Dir(path) != path {
		path = filepath.Dir(path)
		if _, missing := os.Stat(filepath.Join(path, ".git")); missing == nil {
			return path
		}
	}
	return ""
}

// MakePrivate implements [Files].
func (Disk) MakePrivate(file *cfgfile.File) (bool, error) { return safefile.KeepFromOthers(file.Path) }

// Save implements [Files].
func (Disk) Save(file *cfgfile.File, text string) error {
	_, err := file.Save(text)
	return err
}

// ErrNoHome means that there is no place for the config file.
var ErrNoHome = fault.WithHint(fault.Settings.Errorf("there is no home folder for .databrickscfg"),
	"set HOME or DATABRICKS_CONFIG_FILE")

// LoadCurrent returns the file in use, for a command that may write it.
func LoadCurrent() (*cfgfile.File, error) {
	file, err := cfgfile.Load(os.Getenv)
	if err == nil && file.Homeless {
		return nil, ErrNoHome
	}
	return file, err
}

// CheckEditable proves that a profile's lines could be changed, without changing them.
func CheckEditable(file *cfgfile.File, name string, lines []cfgfile.Change) error {
	text, err := file.Edited(name, lines)
	if err != nil || text == file.Text {
		return err
	}
	data, err := file.Encoding.Encode(text)
	if err != nil {
		return fault.Settings.Errorf("cannot write %s: %w", file.Path, err)
	}
	return safefile.CheckWritable(file.Path, len(data))
}

// ProfileAt reads a profile from the disk. It is empty if it or its file is missing.
func ProfileAt(place Place) cfgfile.Profile {
	file, err := Disk{}.Load(place.File)
	if err != nil {
		return cfgfile.Profile{Name: place.Profile}
	}
	profile, _ := file.Profile(place.Profile)
	return profile
}

// PathOf returns where the file of an ID is.
func PathOf(id string) string { return cfgfile.Path(cfgfile.At(id, os.Getenv)) }
