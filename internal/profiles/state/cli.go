package state

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// describeCLI gives each profile, and each entry that we have written, its situation with the official CLI.
func (in *inspection) describeCLI(ctx context.Context) {
	cli := in.machine.CLI
	in.CLI.IsInstalled = cli.IsInstalled()
	if in.look.Depth >= Screen && (in.CLI.IsInstalled || len(in.cliSetups) > 0 || in.look.NeedsCLI) {
		in.CLI.Store, in.CLI.StoreErr = cli.Store(ctx)
		in.CLI.LastLogin = cli.LastLogin()
		in.CLI.LacksBusInEditor = cli.LacksBusInEditor()
		// Every version reads the plain-text file.
		if in.look.Depth == Everything && in.CLI.Store.Backend != keyring.File {
			in.CLI.Version = cli.Version(ctx)
		}
	}
	in.CLI.IsInstalled = in.CLI.IsInstalled || in.look.NeedsCLI

	usual := in.File("")
	for _, name := range slices.Sorted(maps.Keys(in.cliSetups)) {
		profile := in.Profile(config.Place{Profile: name})
		situation := in.situationOf(profile)
		situation.Setup = in.cliSetups[name]
		if usual.Err != nil {
			// The CLI cannot read the file either, so nothing is decided until it is fixed.
			situation.Profile = officialcli.Profile{
				ID:          situation.Setup.ProfileID,
				Host:        situation.Setup.Host,
				ReadsStore:  true,
				IsUnsettled: true,
			}
		}
		profile.CLI = situation
		in.CLIEntries = append(in.CLIEntries, situation)
	}
	for _, file := range in.Files {
		for _, profile := range file.Profiles {
			if profile.CLI == nil {
				profile.CLI = in.situationOf(profile)
			}
		}
	}
}

// CLIEntry returns the situation of an entry that we have written, or nil.
func (s *State) CLIEntry(name string) *officialcli.Situation {
	at, found := slices.BinarySearchFunc(s.CLIEntries, name, func(entry *officialcli.Situation, name string) int {
		return strings.Compare(entry.Name, name)
	})
	if !found {
		return nil
	}
	return s.CLIEntries[at]
}

func (s *State) situationOf(profile *Profile) *officialcli.Situation {
	ours := s.CLIEntry(profile.Name())
	if ours != nil && profile.File.IsUsual {
		return ours
	}
	situation := &officialcli.Situation{Name: profile.Name(), CLI: &s.CLI, TakesOurEntry: ours != nil}
	situation.Profile = officialcli.Profile{
		ID:            profile.ID,
		Host:          hostOf(profile),
		Settings:      profile.Settings,
		Method:        profile.Method,
		IsInUsualFile: profile.File.IsUsual,
		ReadsStore:    profile.Lines.Get(config.AuthTypeKey) == authtype.Browser,
		IsManaged:     profile.IsManaged(),
		IsUnsettled:   profile.Invalid != nil || profile.HasPastedSecret(),
	}
	if profile.Login != nil {
		situation.Profile.Login = &profile.Login.Login
		situation.Profile.Trial = s.SignIns[profile.ID].CLITrial
	}
	if profile.File.IsUsual {
		situation.Namesake = s.namesakeOf(profile.Name())
	}
	return situation
}

// hostOf also knows the host of a profile that is invalid for another reason.
func hostOf(profile *Profile) string {
	if profile.Invalid == nil {
		return profile.Settings.Location()
	}
	settings, _ := resolve.Settings{}.With(resolve.Host, profile.Lines.Get(string(resolve.Host)))
	return settings.Location()
}

// namesakeOf returns another config file in which the CLI would look up that name in its store, or "".
func (s *State) namesakeOf(name string) string {
	for _, file := range s.Files {
		other := file.byName[name]
		if file.IsUsual || other == nil {
			continue
		}
		authType := other.Lines.Get(config.AuthTypeKey)
		if authType == authtype.Browser || authType == "" && !config.HasPlainCredential(other.Lines) {
			return file.Parsed.Path
		}
	}
	return ""
}

func (in *inspection) readCLIEntries(ctx context.Context) {
	if in.look.Depth < Screen {
		return
	}
	for _, situation := range in.CLIEntries {
		if situation.Upkeep() != officialcli.Keep || in.isInFocus(in.canonical(config.Place{Profile: situation.Name})) {
			in.readCLIEntry(ctx, situation)
		}
	}
	for _, file := range in.Files {
		for _, profile := range file.Profiles {
			if profile.Login != nil {
				profile.CLI.Profile.Secret = profile.Login.Secret
			}
			if in.isInFocus(profile.Place) && profile.CLI.IsWanted() && in.mayUseCLIEntry(profile) {
				in.readCLIEntry(ctx, profile.CLI)
				in.recognize(profile)
			}
		}
	}
}

// mayUseCLIEntry spares a look at every profile that has nothing to do with us.
func (in *inspection) mayUseCLIEntry(profile *Profile) bool {
	isAskedFor := in.look.Focus != nil
	mayBeImported := profile.PlainSecret() != "" && profile.File == in.Current()
	return isAskedFor || mayBeImported || profile.IsManaged() || profile.Login != nil
}

func (in *inspection) readCLIEntry(ctx context.Context, situation *officialcli.Situation) {
	if situation.IsRead {
		return
	}
	situation.IsRead = true
	if situation.Setup == nil && in.CLI.StoreErr != nil {
		situation.Err = in.CLI.StoreErr
		return
	}
	backend := situation.Backend()
	situation.Err = in.tryKeyring(ctx, backend, func() error {
		raw, err := in.machine.CLI.Read(ctx, backend, situation.Name)
		situation.Entry = officialcli.ParseEntry(raw, backend)
		return err
	})
	setup := situation.Setup
	if situation.TakesOurEntry {
		setup = in.cliSetups[situation.Name]
	}
	situation.Owner = officialcli.OwnerOf(situation.Entry, setup, in.CLI.LastLogin)
}

// recognize finds an entry of ours whose record was lost. Only we put a stored PAT there.
func (in *inspection) recognize(profile *Profile) {
	situation := profile.CLI
	if situation.Setup != nil || situation.Owner != officialcli.TheUser || !profile.File.IsUsual {
		return
	}
	for _, login := range in.LiveLoginsOf(profile.ID) {
		if login.Secret != situation.Entry.Token.AccessToken {
			continue
		}
		setup := officialcli.NewSetup(profile.Name(),
			situation.Backend(), login.ProfileID, login.Login, *situation.Entry.Token, in.Now)
		setup.DisplacedIn = setup.Backend // One may be kept there, and it does no harm to look.
		situation.Setup = &setup
		situation.Owner = officialcli.Us
		in.UnsavedCLISetups = append(in.UnsavedCLISetups, setup)
		return
	}
}
