package state

import (
	"cmp"
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (in *inspection) readFiles() {
	in.filesByID = map[string]*File{}
	in.holders = map[config.ID][]*Profile{}
	in.plainSecrets = map[string]bool{}
	for _, id := range in.knownFileIDs() {
		at := slices.IndexFunc(in.Files, func(file *File) bool { return in.machine.Files.IsSame(file.ID, id) })
		if at < 0 {
			at = len(in.Files)
			in.Files = append(in.Files, in.readFile(id))
		}
		in.filesByID[id] = in.Files[at]
		in.Files[at].IDs = append(in.Files[at].IDs, id)
	}
	in.filesByID[""].IsUsual = true

	for place, record := range legacy.Detached(in.Records) {
		if file := in.File(place.File); file != nil {
			if profile := file.byName[place.Profile]; profile != nil && profile.ID.IsFromName() {
				profile.Record = record
			}
		}
	}
}

func (in *inspection) readFile(id string) *File {
	files := in.machine.Files
	file := &File{ID: id, byName: map[string]*Profile{}}
	if in.look.IsForWriting {
		file.Parsed, file.Err = files.Reload(id)
	} else {
		file.Parsed, file.Err = files.Load(id)
	}
	if file.Err != nil {
		return file
	}
	file.ReadOnly = files.ReadOnly(file.Parsed)
	file.LinkTarget = files.LinkTarget(file.Parsed)
	file.Origin = files.Origin(file.Parsed)
	for _, name := range file.Parsed.Names() {
		profile := in.readProfile(file, name)
		file.Profiles = append(file.Profiles, profile)
		file.byName[name] = profile
		in.holders[profile.ID] = append(in.holders[profile.ID], profile)
	}
	return file
}

func (in *inspection) readProfile(file *File, name string) *Profile {
	profile := &Profile{File: file}
	profile.Lines, _ = file.Parsed.Profile(name) // Resolving it reports the same error.
	profile.Settings, profile.Invalid = config.Settings(file.Parsed, name)
	profile.Hook = in.machine.Hook.Follow(profile.Lines.Get(config.HookKey))
	profile.Claim = config.NewClaim(config.Place{File: file.ID, Profile: name},
		profile.Lines.Get(config.IDKey), profile.Hook.ID(), profile.Lines.Get(config.AuthTypeKey) != "")
	profile.Record = in.Records[profile.ID]
	profile.StoreErr = cmp.Or(in.StoreErr, in.tooNew(profile.ID))
	in.notePlainSecrets(profile.Lines)
	return profile
}

func (in *inspection) notePlainSecrets(lines cfgfile.Profile) {
	for _, method := range authtype.All {
		if secret := lines.Get(method.Secret()); secret != "" {
			in.plainSecrets[secret] = true
		}
	}
}

// tooNew returns the error of a record of that ID which must not be replaced, or nil.
func (in *inspection) tooNew(id config.ID) error {
	for _, unreadable := range in.Unreadable {
		if unreadable.Key == string(id) && !unreadable.IsDamaged() {
			return unreadable.Err
		}
	}
	return nil
}

// chooseLogins asks the token engine how each profile logs in, so that the state is what a token request finds.
func (in *inspection) chooseLogins(ctx context.Context) {
	type identity struct {
		id       string
		isLegacy bool
		owner    config.ID
	}
	identify := func(login logins.Stored) identity {
		if login.Legacy != nil {
			return identity{id: login.ID, isLegacy: true}
		}
		return identity{id: login.ID, owner: login.ProfileID}
	}
	known := make(map[identity]*Login, len(in.Logins))
	for _, login := range in.Logins {
		known[identify(login.Stored)] = login
	}
	for _, file := range in.Files {
		for _, profile := range file.Profiles {
			used := in.chooseLogin(ctx, profile)
			if used == nil {
				continue
			}
			profile.Login = known[identify(*used)]
			if len(profile.Login.Users) == 0 && used.Legacy != nil {
				profile.Login.ProfileID = profile.ID
			}
			profile.Login.Users = append(profile.Login.Users, profile)
		}
	}
}

func (in *inspection) chooseLogin(ctx context.Context, profile *Profile) *logins.Stored {
	if profile.Invalid != nil {
		return nil
	}
	finder := &finder{inspection: in, claim: profile.Claim}
	options := flows.Options{Logins: finder, Notes: in.machine.Notes, Getenv: config.WithoutOtherPrograms}
	report, err := flows.New(profile.Settings, options).Report(ctx, flows.Request{})
	profile.Method = authtype.Named(cmp.Or(report.Method, profile.Settings.Get(resolve.AuthType)))
	profile.MethodErr = err
	if report.Login == nil {
		return nil
	}
	at := slices.IndexFunc(finder.found, func(login *logins.Stored) bool { return login.ID == report.Login.ID })
	return finder.found[at]
}

// finder gives the engine the logins that have been read. A report calls nothing but Find and HadLogin.
type finder struct {
	flows.Logins
	inspection *inspection
	claim      config.Claim
	found      []*logins.Stored
}

func (f *finder) Find(key flows.LoginKey) (*flows.Login, error) {
	login, err := logins.Find(alreadyRead{f.inspection}, f.claim, key)
	if login == nil {
		return nil, err
	}
	f.found = append(f.found, login)
	return &login.Login.Login, nil
}

func (f *finder) HadLogin(key flows.LoginKey) bool {
	return f.inspection.SignIns[f.claim.ID].HadLogin(key)
}

// alreadyRead is the [logins.Source] of an inspection.
type alreadyRead struct{ in *inspection }

func (r alreadyRead) Logins(id config.ID) ([]records.Login, error) {
	return r.in.lists[id], cmp.Or(r.in.StoreErr, r.in.tooNew(id))
}

func (r alreadyRead) FiledUnder(key flows.LoginKey) (*legacy.Login, error) {
	return r.in.oldByKey[key], nil
}

func (r alreadyRead) Profile(id config.ID) (*records.Profile, error) { return r.in.Records[id], nil }

func (r alreadyRead) IsReadOnly(fileID string) bool { return r.in.File(fileID).ReadOnly != nil }
