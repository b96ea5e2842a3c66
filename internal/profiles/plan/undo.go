package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

const plainTextWarning = "The secrets will be in plain text in the config file."

// Undo plans to write back the secrets of the named profiles, or of all in the file in use.
func Undo(s *state.State, names []string) (Plan, error) {
	if err := cmp.Or(s.Current().Err, s.StoreErr); err != nil {
		return Plan{}, err
	}
	u := undoPlan{Plan: Plan{Done: "restored"}, state: s, planned: map[string]bool{}}
	if len(names) == 0 {
		for _, profile := range s.Current().Profiles {
			u.considerProfile(profile, false)
		}
		u.considerOrphans(s.Logins, func(login *state.Login) bool { return login.Place.File == s.Current().ID })
		return u.Plan, nil
	}
	seen := map[string]bool{}
	for _, name := range names {
		profile := s.Named(name)
		orphans := s.OrphansAt(profile.Place)
		if !profile.Exists() && len(orphans) == 0 {
			_, err := existing(s, name)
			return Plan{}, err
		}
		if !seen[profile.Name()] {
			seen[profile.Name()] = true
			u.considerProfile(profile, true)
			u.considerOrphans(orphans, func(*state.Login) bool { return true })
		}
	}
	return u.Plan, nil
}

// UndoImport wishes that a profile which has just been imported is as it was.
func UndoImport(s *state.State, place config.Place) Wish {
	profile := s.Profile(place)
	return restore(s, profile, false).wish()
}

// undoPlan is the plan of an undo or of reset, while it is being made.
type undoPlan struct {
	Plan
	state *state.State
	// isLeaving is set for reset, which also ends browser logins and removes the profiles that we made.
	isLeaving bool
	// planned has the IDs of the logins that a step takes care of.
	planned map[string]bool
}

func (u *undoPlan) warn(warning string) {
	if !slices.Contains(u.Warnings, warning) {
		u.Warnings = append(u.Warnings, warning)
	}
}

func (u *undoPlan) warnOfSecretsIn(file *state.File) {
	u.warn(plainTextWarning)
	if file.Repository != "" {
		u.warn(repositoryWarning(u.state, file))
	}
}

// dependsOnUs reports whether a profile has anything to undo.
func dependsOnUs(s *state.State, profile *state.Profile) bool {
	hasLogins := len(s.LiveLoginsOf(profile.ID)) > 0
	return profile.Exists() && (profile.IsManaged() || profile.Record != nil || hasLogins)
}

// considerProfile adds the step for one profile. One with no secret to write back needs to be named.
func (u *undoPlan) considerProfile(profile *state.Profile, isNamed bool) {
	if !dependsOnUs(u.state, profile) {
		return
	}
	r := restore(u.state, profile, u.isLeaving)
	hasSecret := slices.ContainsFunc(r.logins, func(login *state.Login) bool { return login.IsOnlyCopy() })
	if !hasSecret && !isNamed && !u.isLeaving && profile.Lines.Get(config.OwnMethodKey) == "" {
		u.leave("Profile %q has no secret to write back, and stays as it is. "+
			"To undo everything, run: dbx-credential reset", profile.Name())
		return
	}
	step := profileStep(profile, r.wish())
	step.Done = "nothing of it depends on dbx-credential now"
	step.Cost = r.costToOthers()
	step.Brief = r.describe()
	step.Action = step.Brief + ", in " + profile.File.Parsed.Path
	if profile.File != u.state.Current() {
		step.Brief = step.Action
	}
	if profile.Invalid != nil {
		step.Action = "it cannot be read, and stays as it is: " + fault.Cause(profile.Invalid)
		step.Brief = step.Action
	} else if r.keepsBrowserLogin() && len(r.lines())+len(r.spare) == 0 {
		return
	}
	for _, login := range r.logins {
		u.planned[login.ID] = true
	}
	if hasSecret {
		u.warnOfSecretsIn(profile.File)
	}
	u.Steps = append(u.Steps, step)
}

func (r restoration) describe() string {
	var parts []string
	switch {
	case len(r.inPlace()) > 0:
		parts = append(parts, "write its "+r.inPlace()[0].SecretName()+" back")
	case r.removesProfile():
		parts = append(parts, "log out, and remove the profile that login made")
	case len(r.spare) > 0:
		parts = append(parts, "remove the added lines")
	case r.profile.Login != nil && !r.keepsBrowserLogin():
		parts = append(parts, "log out, and remove the added lines")
	default:
		parts = append(parts, "remove the added lines")
	}
	switch len(r.spare) {
	case 0:
	case 1:
		parts = append(parts, "write its other "+r.spare[0].SecretName()+" into a new profile")
	default:
		parts = append(parts, fmt.Sprintf("write its %d other secrets into new profiles", len(r.spare)))
	}
	return JoinClauses(parts)
}

// considerOrphans adds a step for each wanted PAT or client secret that has no profile.
func (u *undoPlan) considerOrphans(logins []*state.Login, isWanted func(*state.Login) bool) {
	s := u.state
	for _, login := range logins {
		if !s.IsOrphan(login) || !login.IsOnlyCopy() || u.planned[login.ID] || !isWanted(login) {
			continue
		}
		u.planned[login.ID] = true
		file := s.File(login.Place.File)
		if file == nil || file != s.Current() && file.Err == nil && !file.Parsed.Exists {
			u.warn(s.PathOf(login.Place.File) +
				" is gone. If you have moved it, cancel, and set DATABRICKS_CONFIG_FILE to its new path first.")
			file = s.Current()
		}
		u.warnOfSecretsIn(file)
		action := fmt.Sprintf("write the %s that no profile uses into a new profile, in %s",
			login.SecretName(), s.PathOf(file.ID))
		if s.IsInPlainText(login.Secret) {
			action = fmt.Sprintf("remove the stored copy of a %s that is in the file already", login.SecretName())
		}
		focus := state.Focus{
			Place:    config.Place{File: file.ID, Profile: login.Place.Profile},
			LoginIDs: []string{login.ID},
		}
		u.Steps = append(u.Steps, Step{
			Kind:    KindProfile,
			Subject: login.Place.Profile,
			Action:  action,
			Brief:   action,
			Done:    "its " + login.SecretName() + " is in the file already",
			Wish:    release{focus: focus, recordID: login.ProfileID},
		})
	}
}
