package hook

import (
	"maps"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// knownFiles lists the config files that may have a profile of ours, the one in use first.
func knownFiles(stored records.Records) []string {
	// A record that cannot be read only hides a further file.
	profiles, _, _ := stored.AllProfiles()
	lists, _, _ := stored.AllLogins()
	earlier, _, _ := legacy.All(stored)
	ids := map[string]bool{"": true}
	for _, profile := range profiles {
		ids[profile.File] = true
	}
	for _, list := range lists {
		for _, login := range list.Logins {
			ids[login.File] = true
		}
	}
	for _, login := range earlier {
		ids[login.Place().File] = true
	}
	return config.Distinct(config.Disk{},
		append([]string{cfgfile.CurrentID(os.Getenv)}, slices.Sorted(maps.Keys(ids))...)...)
}

// placesWithPath lists the profiles whose path has an ID: in the file in use, the given files and the usual one.
func placesWithPath(id string, files []string) (places []config.Place) {
	disk := config.Disk{}
	for _, fileID := range config.Distinct(disk, slices.Concat([]string{disk.CurrentID()}, files, []string{""})...) {
		file, err := disk.Load(fileID)
		if err != nil {
			continue
		}
		for _, name := range file.NamesMentioning(id) {
			if profile, _ := file.Profile(name); hookpath.ID(profile.Get(config.HookKey)) == id {
				places = append(places, config.Place{File: fileID, Profile: name})
			}
		}
	}
	return places
}

// settingsAt returns empty settings for a profile that is invalid.
func settingsAt(place config.Place) resolve.Settings {
	settings, _ := resolve.Resolve(resolve.Options{
		Profile: place.Profile,
		Getenv:  cfgfile.At(place.File, config.FileOnly),
	})
	return settings
}

// HasMovedPath reports whether the file in use has a path that this machine has written, and that leads nowhere now.
func HasMovedPath(stored records.Records, links Links) bool {
	disk := config.Disk{}
	file, err := disk.Load(disk.CurrentID())
	if err != nil {
		return false
	}
	for _, name := range file.NamesMentioning(hookpath.Folder("")) {
		profile, _ := file.Profile(name)
		line := links.Follow(profile.Get(config.HookKey))
		if !line.IsMissing || line.ID() == "" {
			continue
		}
		if record, _ := stored.Profile(config.ID(line.ID())); record != nil {
			if written, _ := record.Line(config.HookKey); written.Wrote == line.Path {
				return true
			}
		}
	}
	return false
}
