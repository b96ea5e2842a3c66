package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

// PlanReset undoes every change to every config file that we know, and then logs out.
func (f *Flow) PlanReset(ctx context.Context) (*Work, error) {
	logins, loginsErr := f.Store.Logins()
	anchors, anchorsErr := f.Store.Anchors()
	if err := cmp.Or(loginsErr, anchorsErr); err != nil {
		return nil, err
	}
	u := f.newUndoer("undone")
	u.leaving, u.Finish = true, u.removeLeftovers
	ids := map[string]bool{"": true}
	for _, login := range logins {
		ids[login.Place().File] = true
	}
	for _, anchor := range anchors {
		for _, id := range anchor.Files() {
			ids[id] = true
		}
	}
	for _, id := range DistinctFiles(append([]string{cfgfile.CurrentID(os.Getenv)}, slices.Sorted(maps.Keys(ids))...)...) {
		file, err := cfgfile.Load(cfgfile.At(id, os.Getenv))
		if err != nil {
			return nil, fault.WithStep(err, "fix that file first, as it may depend on dbx-credential")
		}
		u.considerDefault(file)
		for _, name := range file.Names() {
			u.considerProfile(ctx, store.Place{File: id, Profile: name}, false)
		}
	}
	u.considerStrays(ctx, logins)
	setups, err := f.Store.CLISetups()
	if err != nil {
		return nil, err
	}
	for _, setup := range setups {
		place := store.Place{Profile: setup.Profile}
		u.Steps = append(u.Steps, Step{
			Kind: "cli setup", Subject: setup.Profile, Action: "take our login out of the Databricks CLI's store", Brief: "undo the CLI setup",
			Do: func(ctx context.Context) (string, error) {
				if u.Failed && u.loginAt(ctx, place) != nil {
					return "", errors.New("its profile still needs it")
				}
				return "it is undone", u.RemoveFromCLI(ctx, place)
			},
		})
	}
	for _, login := range logins {
		if !u.planned[login.ID] && !login.IsOnlyCopy() {
			u.Steps = append(u.Steps, Step{
				Kind: KindProfile, Subject: login.Profile, Action: "end its browser login to " + login.Host, Brief: "log out",
				Do: func(ctx context.Context) (string, error) { return "it is logged out", u.end(ctx, login) },
			})
		}
	}
	return u.finished(), nil
}

// removeLeftovers keeps the anchors if a step has failed, as the next run needs their records.
func (u *undoer) removeLeftovers(ctx context.Context) error {
	_, tokensErr := u.Store.DropTokens(ctx, "")
	_, discardsErr := u.Store.FinishDiscards(ctx)
	anchors, err := u.Store.Anchors()
	for _, anchor := range anchors {
		if !u.Failed {
			err = errors.Join(err, u.ForgetAnchor(anchor.ID))
		}
	}
	return errors.Join(tokensErr, discardsErr, err, u.Store.RemoveHooks())
}

func defaultAnchorID(fileID string) string { return "default-" + record.Digest(fileID) }

// SetDefault makes a profile the default one, and notes which was before.
func (f *Flow) SetDefault(ctx context.Context, name string) error {
	return EditConfig(ctx, f.Store, func(file *cfgfile.File) (string, error) {
		settings, _ := file.Profile(cfgfile.SettingsSection)
		anchor := store.Anchor{ID: defaultAnchorID(file.ID), Place: store.Place{File: file.ID, Profile: cfgfile.SettingsSection}}
		line := store.Line{Key: cfgfile.DefaultKey, Was: settings.Get(cfgfile.DefaultKey), Wrote: name}
		anchor.Created = len(settings.Entries) == 0
		if known, _ := f.Store.Anchor(anchor.ID); known != nil {
			if first, _ := known.Line(line.Key); first.Wrote == line.Was {
				line.Was = first.Was
				anchor.Created = known.Created
			}
		}
		anchor.Lines = []store.Line{line}
		if err := f.Store.SaveAnchor(anchor); err != nil {
			f.Options.Warn("reset will not be able to bring the earlier default back: " + fault.Cause(err))
		}
		return file.WithDefault(name)
	})
}

func (u *undoer) considerDefault(file *cfgfile.File) {
	anchor, _ := u.Store.Anchor(defaultAnchorID(file.ID))
	if anchor == nil {
		return
	}
	line, _ := anchor.Line(cfgfile.DefaultKey)
	if settings, _ := file.Profile(cfgfile.SettingsSection); settings.Get(line.Key) != line.Wrote {
		return // Someone else has chosen another since.
	}
	action := fmt.Sprintf("make %s the default profile again", cmp.Or(line.Was, cfgfile.DefaultProfile))
	u.Steps = append(u.Steps, Step{Kind: KindSetting, Subject: line.Key, Action: action + ", in " + file.Path, Brief: action, Do: func(ctx context.Context) (string, error) {
		err := editFile(ctx, u.Store, file.ID, func(file *cfgfile.File) (string, error) {
			if settings, _ := file.Profile(cfgfile.SettingsSection); anchor.Created && len(settings.Entries) == 1 {
				return file.Without(cfgfile.SettingsSection)
			}
			return file.WithDefault(line.Was)
		})
		if err == nil {
			err = u.Store.RemoveAnchor(anchor.ID)
		}
		return "it is as it was", err
	}})
}
