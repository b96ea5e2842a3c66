package hook

import (
	"cmp"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Question is what an SDK asks the hook. It never names the config file, and an older SDK names only
// the host. What it does tell is the path by which it ran us.
type Question struct {
	// Path is the program's first argument.
	Path    string
	Profile string
	Host    string
	// AccountID and WorkspaceID may come with Host.
	AccountID, WorkspaceID string
	// IsRecent says that the SDK is one that names every profile but [DEFAULT].
	IsRecent bool
}

const profileVariable = "DATABRICKS_CONFIG_PROFILE"

// Place returns the one profile that the SDK can have read. Its name is "" if there is none for the host.
func (q Question) Place(stored records.Records) (config.Place, error) {
	id := hookpath.ID(q.Path)
	// A path from the variable says nothing of the profile that was read.
	if id != "" && hookpath.ID(textfile.Getenv(resolve.CLIPath.Variable())) != id {
		written, err := stored.Profile(config.ID(id))
		if err != nil {
			return config.Place{}, err
		}
		return q.byID(id, cmp.Or(written, &records.Profile{}))
	}
	if q.Profile+q.Host == "" {
		// No SDK asks so. A person means the usual identity.
		return config.Place{File: cfgfile.CurrentID(os.Getenv)}, nil
	}
	return q.byElimination(knownFiles(stored))
}

func (q Question) byID(id string, written *records.Profile) (config.Place, error) {
	places := slices.DeleteFunc(placesWithPath(id, written.Files()), func(place config.Place) bool {
		return q.Profile != "" && place.Profile != cfgfile.CanonicalName(q.Profile)
	})
	if len(places) == 0 {
		cause := fault.Settings.Errorf(
			"the profile that this program read has moved or was copied: it is not in %s, where it was imported",
			config.PathOf(written.File))
		return config.Place{}, fault.WithFix(cause,
			"set %s to the file that has it now, and run: dbx-credential doctor --fix", cfgfile.Variable)
	}
	places = prefer(places, q.fitsHost)
	differs := func(place config.Place) bool { return !config.IsSameIdentity(settingsAt(places[0]), settingsAt(place)) }
	if slices.ContainsFunc(places[1:], differs) {
		return config.Place{}, ambiguous("these profiles have the same databricks_cli_path", places)
	}
	return places[0], nil
}

// byElimination is for a path that does not say which profile it was written into.
func (q Question) byElimination(files []string) (config.Place, error) {
	byVariable := textfile.Getenv(resolve.CLIPath.Variable()) != ""
	name := q.Profile
	// The program may have named another profile than the variable does. So for the portable form, only the host counts.
	if name == "" && (byVariable || len(portableProfiles()) == 0) {
		name = textfile.Getenv(profileVariable)
	}
	places, err := q.candidates(files, name)
	if err != nil {
		return config.Place{}, err
	}
	if !byVariable {
		places = prefer(places, hasPlainPath)
	}
	if !byVariable && name == "" {
		if err := q.checkHostIsOwn(places); err != nil {
			return config.Place{}, err
		}
	}
	isDefault := func(place config.Place) bool {
		return place.Profile == cfgfile.DefaultProfile && config.HasHook(config.ProfileAt(place))
	}
	switch {
	case name != "":
		places = prefer(places, q.fitsHost)
	case q.IsRecent && !byVariable && textfile.Getenv(resolve.Host.Variable()) == "" &&
		slices.ContainsFunc(places, isDefault):
		places = prefer(places, isDefault)
	default:
		places = slices.DeleteFunc(places, func(place config.Place) bool { return !q.fitsHost(place) })
	}
	switch {
	case len(places) == 0:
		return config.Place{File: files[0], Profile: name}, nil
	case len(places) == 1:
		return places[0], nil
	case name != "":
		return config.Place{}, ambiguous("several config files have a profile of that name", places)
	}
	return config.Place{}, ambiguous("several profiles are for "+q.Host, places)
}

// checkHostIsOwn fails if the SDK may have read a portable profile, and taken its host from elsewhere. The host
// then says nothing of the profile. places are those for that host.
func (q Question) checkHostIsOwn(places []config.Place) error {
	portable := portableProfiles()
	isOverridden := textfile.Getenv(resolve.Host.Variable()) != ""
	isOnlyOne := len(portable) == 1 && slices.Contains(places, portable[0])
	if len(portable) == 0 || isOnlyOne || !isOverridden && slices.ContainsFunc(places, hasPlainPath) {
		return nil
	}
	cause := fault.Settings.Errorf("the SDK asks for %s, and does not say which profile it read", q.Host)
	return fault.WithFix(cause, "unset DATABRICKS_HOST and any host in the program, or upgrade the SDK")
}

// portableProfiles lists those of the usual file.
func portableProfiles() (places []config.Place) {
	file, err := cfgfile.Load(cfgfile.At("", os.Getenv))
	if err != nil {
		return nil // If that file is in use, the caller meets the same error.
	}
	for _, name := range file.Names() {
		if place := (config.Place{Profile: name}); isPortable(place) {
			places = append(places, place)
		}
	}
	return places
}

func isPortable(place config.Place) bool {
	path := config.ProfileAt(place).Get(config.HookKey)
	return Line{Path: path, IsOurs: path != "" && subprocess.IsSDKHelper(path)}.IsPortable()
}

// candidates lists the profiles of that name or, with none, those for the host.
func (q Question) candidates(files []string, name string) (places []config.Place, err error) {
	wanted, err := resolve.Settings{}.With(resolve.Host, q.Host)
	if err != nil {
		return nil, err
	}
	host, _, _ := hosts.Parse(wanted.Get(resolve.Host))
	for at, id := range files {
		file, err := cfgfile.Load(cfgfile.At(id, os.Getenv))
		switch {
		case err != nil && at == 0:
			return nil, err
		case err != nil:
		case name != "" && file.Has(name):
			places = append(places, config.Place{File: id, Profile: cfgfile.CanonicalName(name)})
		case name == "":
			for _, found := range file.NamesMentioning(host.Name()) {
				profile, _ := file.Profile(found)
				if own, _, _ := hosts.Parse(profile.Get(string(resolve.Host))); own == host {
					places = append(places, config.Place{File: id, Profile: found})
				}
			}
		}
	}
	return places, nil
}

// Destination returns where the SDK will send the token, if that is not simply the profile's host, and
// which setting says so.
func (q Question) Destination() (host, source string) {
	if q.Host != "" {
		return q.Host, "the SDK's host"
	}
	return textfile.Getenv(resolve.Host.Variable()), resolve.Host.Variable()
}

func (q Question) fitsHost(place config.Place) bool {
	destination, _ := q.Destination()
	wanted, _ := resolve.Settings{}.With(resolve.Host, destination)
	profile := config.ProfileAt(place)
	own, _ := resolve.Settings{}.With(resolve.Host, profile.Get(string(resolve.Host)))
	agrees := func(key resolve.Key, value string) bool {
		has := cmp.Or(profile.Get(string(key)), own.Get(key), value)
		return value == "" || has == value || has == "none"
	}
	return destination == "" || own.Get(resolve.Host) == wanted.Get(resolve.Host) &&
		agrees(resolve.AccountID, cmp.Or(q.AccountID, wanted.Get(resolve.AccountID))) &&
		agrees(resolve.WorkspaceID,
			cmp.Or(q.WorkspaceID, wanted.Get(resolve.WorkspaceID), textfile.Getenv(resolve.WorkspaceID.Variable())))
}

func hasPlainPath(place config.Place) bool {
	path := config.ProfileAt(place).Get(config.HookKey)
	return path != "" && hookpath.ID(path) == "" && subprocess.IsSDKHelper(path)
}

// prefer keeps the places that pass a test, if any does.
func prefer(places []config.Place, test func(config.Place) bool) []config.Place {
	if len(places) < 2 {
		return places
	}
	passed := slices.DeleteFunc(slices.Clone(places), func(place config.Place) bool { return !test(place) })
	if len(passed) > 0 {
		return passed
	}
	return places
}

func ambiguous(why string, places []config.Place) error {
	inOneFile := !slices.ContainsFunc(places, func(place config.Place) bool { return place.File != places[0].File })
	var names []string
	for _, place := range places {
		if inOneFile {
			names = append(names, place.Profile)
		} else {
			names = append(names, place.Profile+" in "+config.PathOf(place.File))
		}
	}
	next := "to let the SDKs tell them apart, run: dbx-credential doctor --fix"
	if !inOneFile {
		next = "to let the SDKs tell them apart, set " + cfgfile.Variable +
			" to each file in turn, and run: dbx-credential doctor --fix"
	}
	if slices.ContainsFunc(places, isPortable) {
		next = "upgrade the SDK, or run the program under: dbx-credential exec --profile NAME --"
	}
	if textfile.Getenv(resolve.CLIPath.Variable()) != "" {
		next = "name the profile in the program or in " + profileVariable + ", and unset " + resolve.CLIPath.Variable()
	}
	return fault.WithFix(fault.Settings.Errorf("%s: %s", why, cfgfile.ListNames(names)),
		"the SDK does not say which it read; %s", next)
}
