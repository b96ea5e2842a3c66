package hook

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Links is the part of the disk that makes a hook's path lead to the program.
type Links interface {
	Program() Program
	// Follow looks at what a profile's databricks_cli_path leads to.
	Follow(path string) Line
	// Install makes the path of an ID lead to this installation. Remove undoes that.
	Install(id config.ID) error
	Remove(id config.ID) error
	// HasProgramLink reports whether the link that all the others lead to is there.
	HasProgramLink() bool
	RemoveProgramLink() error
}

// Folder is a private folder of ours.
type Folder interface {
	// Dir returns "" for a user with no home.
	Dir() string
	// Check fails if it is missing, or not private.
	Check() error
	Create() error
}

// Disk is the real [Links]. Its folder has a link for each ID, and one link to the program, to which
// they all lead. So an installation that moves is repaired in one place.
//
// Windows lets few users make links, but drops "folder/.." from a path without looking at the disk.
// There the path itself holds the ID, and leads straight to the program.
type Disk struct {
	folder Folder
	// installed is looked for once.
	installed func() Program
}

// NewDisk reads nothing yet.
func NewDisk(folder Folder) *Disk {
	disk := &Disk{folder: folder}
	disk.installed = sync.OnceValue(disk.findProgram)
	return disk
}

// Program implements [Links].
func (d *Disk) Program() Program {
	program := d.installed()
	program.IsStale = d.isStale(program)
	return program
}

func (d *Disk) findProgram() (program Program) {
	own, _, err := subprocess.Self(subprocess.MainProgram)
	if err == nil && subprocess.ProgramName(own) == subprocess.MainProgram {
		program.Location = own
	} else {
		program.Location = cmp.Or(subprocess.LookAll(subprocess.MainProgram)...)
	}
	if program.Location != "" && program.Location != d.programLink() {
		program.Fleeting = subprocess.Fleeting(program.Location)
	}
	if found := subprocess.LookAll(subprocess.SDKHelper); len(found) > 0 {
		program.BareName = filepath.Base(found[0])
	}
	program.IsOnPath = len(subprocess.LookAll(subprocess.MainProgram)) > 0
	program.IsInVariable = subprocess.IsSDKHelper(textfile.Getenv(resolve.CLIPath.Variable()))
	program.IsWindows = runtime.GOOS == "windows"
	start, end := d.pathAroundID(program)
	if program.Location != "" && d.folder.Dir() != "" && isReadable(start+end) {
		program.PathStart = start
		program.PathEnd = end
	}
	return program
}

func (d *Disk) pathAroundID(program Program) (start, end string) {
	folder := filepath.Dir(d.programLink())
	if runtime.GOOS != "windows" {
		return filepath.Join(folder, hookpath.Folder("")), "/" + subprocess.SDKHelper
	}
	folder, name := filepath.Split(program.Location)
	if program.Fleeting != "" {
		folder, name = filepath.Split(d.programLink())
	}
	return filepath.ToSlash(filepath.Join(safefile.ShortPath(folder), hookpath.Folder(""))), "/../" + name
}

// isReadable reports whether every SDK reads a path as it is written.
func isReadable(path string) bool {
	// On Windows, Python reads the file in the legacy code page, so the path must be ASCII.
	if runtime.GOOS == "windows" && !printable.IsWord(strings.ReplaceAll(path, " ", "")) {
		return false
	}
	return cfgfile.IsPlainValue(path)
}

// programLink is the link to the program, or its copy.
func (d *Disk) programLink() string {
	path, _ := filepath.Abs(filepath.Join(d.folder.Dir(), subprocess.MainProgram))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	return path
}

func (d *Disk) isStale(program Program) bool {
	link := d.programLink()
	info, err := os.Lstat(link)
	if err != nil || !info.Mode().IsRegular() || program.Location == "" || program.Location == link {
		return false
	}
	if program.Fleeting == "" {
		return runtime.GOOS != "windows"
	}
	return !safefile.IsCopyOf(program.Location, link)
}

// Follow implements [Links].
func (d *Disk) Follow(path string) Line {
	line := Line{Path: path, IsOurs: path != "" && subprocess.IsSDKHelper(path)}
	if line.IsOurs {
		_, err := exec.LookPath(path)
		line.IsMissing = err != nil
	}
	return line
}

// Install implements [Links].
func (d *Disk) Install(id config.ID) error {
	program := d.installed()
	path := program.Path(id)
	if hookpath.ID(path) == "" || runtime.GOOS == "windows" && program.Fleeting == "" {
		return nil
	}
	if err := d.folder.Create(); err != nil {
		return err
	}
	if err := d.linkProgram(program); err != nil || runtime.GOOS == "windows" {
		return err
	}
	if err := safefile.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return safefile.Link(filepath.Join("..", subprocess.MainProgram), path)
}

func (d *Disk) linkProgram(program Program) error {
	switch link := d.programLink(); {
	case program.Location == link:
		return nil
	case program.Fleeting == "":
		return safefile.Link(program.Location, link)
	case d.leadsToLastingProgram():
		return nil // A trial in a project must not take the place of a proper installation.
	default:
		return safefile.CopyProgram(program.Location, link)
	}
}

func (d *Disk) leadsToLastingProgram() bool {
	program, err := os.Readlink(d.programLink())
	return err == nil && len(subprocess.LookAll(program)) > 0
}

// Remove implements [Links].
func (d *Disk) Remove(id config.ID) error {
	if d.folder.Check() != nil || !id.IsValid() {
		return nil //nolint:nilerr // There is no link of ours.
	}
	folder := filepath.Join(d.folder.Dir(), hookpath.Folder(string(id)))
	return cmp.Or(safefile.Remove(filepath.Join(folder, subprocess.SDKHelper)), safefile.Remove(folder))
}

// IsDangling reports whether the link to the program leads nowhere, as it does once that has been moved. For a
// link that works, or with none at all, it costs one system call or two.
func (d *Disk) IsDangling() bool {
	link := filepath.Join(d.folder.Dir(), subprocess.MainProgram)
	if _, err := os.Stat(link); !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	return d.HasProgramLink()
}

// Relink makes that link lead to this installation.
func (d *Disk) Relink() error {
	program := d.installed()
	if program.Location == "" {
		return nil
	}
	return d.linkProgram(program)
}

// HasProgramLink implements [Links].
func (d *Disk) HasProgramLink() bool {
	_, err := os.Lstat(d.programLink())
	return err == nil && d.folder.Check() == nil
}

// RemoveProgramLink implements [Links].
func (d *Disk) RemoveProgramLink() error { return safefile.Remove(d.programLink()) }
