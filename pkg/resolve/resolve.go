package resolve

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Options are what the caller says outright. The zero value asks for the default identity.
type Options struct {
	// Profile, Host, AccountID and AuthType are the flags of the same names.
	Profile, Host, AccountID, AuthType string
	// WorkspaceID and GroupID are too. The workspace "none" sets the profile's aside.
	WorkspaceID, GroupID string
	// Scopes are separated by commas. They may only narrow those of the profile.
	Scopes string
	// Workspace is the host or Azure resource ID that an identity from the environment must have.
	// Unlike Host, it never sends one workspace's credential to another.
	Workspace string
	// Omit leaves these keys of the profile unread, for a caller that is about to replace their lines.
	Omit []Key
	// Getenv reads the environment. Nil means os.Getenv.
	Getenv func(name string) string
	// File is a config file that has been read already. Only this module's own programs can set it.
	File *cfgfile.File
	// Pick chooses among the profiles of one host. If it is nil or returns "", several are an error.
	Pick func(host string, profiles []string) (string, error)
}

func (o Options) getenv(name string) string {
	if o.Getenv == nil {
		return textfile.Variable(os.Getenv(name))
	}
	return textfile.Variable(o.Getenv(name))
}

type resolver struct {
	Options
	file *cfgfile.File
}

// Resolve returns the settings of the identity that the options and the environment mean.
//
// Flags override the environment, which overrides the profile. A profile named in the options is the
// exception: the environment may only complete the method that it has begun. With nothing
// configured at all, the settings are empty and there is no error.
func Resolve(options Options) (Settings, error) {
	return (&resolver{Options: options, file: options.File}).resolve()
}

func (r *resolver) resolve() (settings Settings, err error) {
	switch {
	case r.Profile != "":
		settings, err = r.pinned(r.Profile, "the command line")
	case r.Workspace != "":
		settings, err = r.atWorkspace()
	default:
		settings, err = r.unpinned()
	}
	if strings.EqualFold(r.WorkspaceID, "none") {
		settings.values = slices.DeleteFunc(settings.values, func(s Setting) bool { return s.Key == WorkspaceID })
	}
	return settings, err
}

// atWorkspace resolves the environment's identity, which must still be for the bound workspace.
func (r *resolver) atWorkspace() (Settings, error) {
	environment, err := r.environmentLayer(func(Key) bool { return true })
	if err != nil {
		return Settings{}, err
	}
	if r.Host == "" && environment.Location() == "" && !strings.HasPrefix(r.Workspace, "/") {
		r.Host = r.Workspace
	}
	settings, err := r.unpinned()
	if err == nil && settings.Get(Host) != r.Workspace && settings.Get(AzureResourceID) != r.Workspace {
		err = fault.WithFix(fault.Settings.Errorf("this server is bound to %s, but the environment is for %s",
			r.Workspace, cmp.Or(settings.Location(), "no workspace")),
			"run setup again to bind it to the new one")
	}
	return settings, err
}

func (r *resolver) unpinned() (Settings, error) {
	flags, err := r.flagLayer()
	if err != nil {
		return Settings{}, err
	}
	environment, err := r.environmentLayer(func(Key) bool { return true })
	if err != nil {
		return Settings{}, err
	}
	if flags.Get(Host) != "" && environment.Get(Host) != "" && flags.Get(Host) != environment.Get(Host) {
		// These name the workspace that the flag overrides.
		environment.values = slices.DeleteFunc(environment.values, func(s Setting) bool {
			return s.Key == WorkspaceID || s.Key == AzureResourceID
		})
	}
	given := merge(flags, environment)
	profile, err := r.impliedProfile(given)
	if err != nil {
		return Settings{}, err
	}
	settings, err := narrowScopes(merge(given, profile), profile)
	return settings, cmp.Or(checkDestination(given, profile), checkRole(given, profile), err)
}

func (r *resolver) impliedProfile(given Settings) (Settings, error) {
	if name := r.getenv("DATABRICKS_CONFIG_PROFILE"); name != "" {
		profile, err := r.namedProfile(name, "DATABRICKS_CONFIG_PROFILE")
		if err == nil && given.hasCredential() && conflict(given, profile) != nil {
			return Settings{}, nil //nolint:nilerr // The environment is a whole identity elsewhere.
		}
		return profile, err
	}
	if given.hasCredential() {
		return Settings{}, nil
	}
	if given.Location() != "" {
		return r.profileAt(given)
	}
	file, err := r.config()
	if err != nil {
		return Settings{}, err
	}
	name, chosen, err := file.DefaultName()
	if err != nil {
		return Settings{}, err
	}
	profile, err := r.profileLayer(file, name)
	if chosen {
		profile, err = r.namedProfile(name, "default_profile in "+file.Path)
	}
	// A variable of Google's may be there for another tool, so a profile that names its method stands.
	if err == nil && profile.Get(AuthType) == "" &&
		merge(given, Settings{values: []Setting{profile.Lookup(Host), profile.Lookup(Cloud)}}).hasCredential() {
		err = fault.WithFix(fault.Settings.Errorf("%s names a Google identity, and profile %q may mean another",
			cmp.Or(given.Lookup(GoogleCredentials).Source, given.Lookup(GoogleServiceAccount).Source), profile.Profile),
			"choose with --profile, or with --host for the Google identity")
	}
	return profile, err
}

// profileAt finds the profile for a host, or an Azure resource ID, that came with no credential.
func (r *resolver) profileAt(given Settings) (Settings, error) {
	location := given.location()
	word := location.Value[strings.LastIndexByte(location.Value, '/')+1:]
	if origin, _, err := hosts.Parse(location.Value); err == nil {
		word = origin.Name()
	}
	agrees := func(profile Settings, key Key) bool {
		return given.Get(key) == "" || profile.Get(key) == "" || given.Get(key) == profile.Get(key)
	}
	find := func(group string) (Settings, error) {
		return r.findProfile(location.Value, strings.ToLower(word), func(profile Settings) bool {
			return strings.EqualFold(profile.Get(location.Key), location.Value) && agrees(profile, AccountID) &&
				agrees(profile, WorkspaceID) &&
				(given.Get(GroupID) == "" || profile.Get(GroupID) == group)
		})
	}
	// A role's own profile comes before one that the role would narrow.
	if profile, err := find(given.Get(GroupID)); err != nil || profile.Profile != "" || given.Get(GroupID) == "" {
		return profile, err
	}
	return find("")
}

// findProfile returns the one profile that matches, among those whose text holds word.
func (r *resolver) findProfile(host, word string, matches func(Settings) bool) (Settings, error) {
	file, err := r.config()
	if err != nil {
		return Settings{}, err
	}
	names := slices.DeleteFunc(file.NamesMentioning(word), func(name string) bool {
		profile, _ := r.profileLayer(file, name) // A fault matters only in the profile that is chosen.
		return !matches(profile)
	})
	if len(names) == 0 {
		return Settings{}, nil
	}
	name := names[0]
	if len(names) > 1 {
		if name, err = r.chooseAmong(file, host, names); err != nil {
			return Settings{}, err
		}
	}
	return r.profileLayer(file, name)
}

func (r *resolver) chooseAmong(file *cfgfile.File, host string, names []string) (string, error) {
	name, _, err := file.DefaultName()
	if err != nil || slices.Contains(names, name) {
		return name, err
	}
	if r.Pick != nil {
		if name, err = r.Pick(host, names); err != nil || slices.Contains(names, name) {
			return name, err
		}
	}
	return "", fault.WithFix(fault.Settings.Errorf("several profiles are for %s: %s", host, cfgfile.ListNames(names)),
		"choose one with --profile or DATABRICKS_CONFIG_PROFILE")
}

func merge(layers ...Settings) Settings {
	var merged Settings
	for _, layer := range layers {
		if layer.Profile != "" {
			merged.Profile = layer.Profile
			merged.File = layer.File
		}
		for _, setting := range layer.values {
			merged.fill(setting)
		}
	}
	host := merged.Lookup(Host)
	if origin, _, err := hosts.Parse(host.Value); err == nil {
		host.Key = WorkspaceID
		host.Value = origin.WorkspaceID()
		merged.fill(host)
	}
	return merged
}

// conflict reports a stronger layer that points away from the profile's own workspace.
func conflict(given, profile Settings) error {
	own := profile.location()
	other := given.Lookup(own.Key)
	if own.Key == AzureResourceID && other.Value == "" {
		other = given.Lookup(Host)
	}
	if own.Value == "" || other.Value == "" || strings.EqualFold(own.Value, other.Value) {
		return nil
	}
	return fault.WithFix(fault.Settings.Errorf("profile %q is for %s, but %s says %s",
		profile.Profile, own.Value, other.Source, other.Value),
		"a profile's credentials go to its own host alone; drop one of the two")
}

// checkDestination keeps a profile's secrets from being sent anywhere but to its own host.
func checkDestination(given, profile Settings) error {
	if err := conflict(given, profile); err != nil {
		return err
	}
	discovery := given.Lookup(DiscoveryURL)
	if discovery.Value == "" || profile.Get(Host) == "" || discovery.Value == profile.Get(DiscoveryURL) {
		return nil
	}
	if origin, _, _ := hosts.Parse(discovery.Value); origin.String() != profile.Get(Host) {
		return fault.WithHint(fault.Settings.Errorf("%s points away from the host of profile %q",
			discovery.Source, profile.Profile),
			"unset it, or put discovery_url in the profile")
	}
	return nil
}

// checkRole refuses two roles, as to ignore either could give rights that were not meant.
func checkRole(given, profile Settings) error {
	own, other := profile.Lookup(GroupID), given.Lookup(GroupID)
	if own.Value == "" || other.Value == "" || own.Value == other.Value || other.Layer == FromFlag {
		return nil
	}
	return fault.WithHint(fault.Settings.Errorf("%s asks for the role of group %s, but %s for that of %s",
		other.Source, other.Value, own.Source, own.Value),
		"drop one of the two")
}
