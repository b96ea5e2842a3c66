package apply

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// write makes one change. It decides nothing.
func (r *run) write(ctx context.Context, change plan.Change) error {
	switch change := change.(type) {
	case plan.EditProfile:
		return r.editFile(change.FileID, change.Seen, change.AddsSecret, func(file *cfgfile.File) (string, error) {
			return file.Edited(change.Seen.Name, change.Lines)
		})
	case plan.RemoveProfile:
		return r.editFile(change.FileID, change.Seen, false, func(file *cfgfile.File) (string, error) {
			return file.Without(change.Seen.Name)
		})
	case plan.WriteDefault:
		return r.editFile(change.FileID, cfgfile.Profile{}, false, func(file *cfgfile.File) (string, error) {
			return file.WithDefault(change.Name)
		})

	case plan.SaveRecord:
		return r.Records.SaveProfile(change.Record)
	case plan.RemoveRecord:
		if err := r.Hook.Remove(change.ID); err != nil {
			return err
		}
		return r.Records.RemoveProfile(change.ID)
	case plan.SaveSignIn:
		return r.Records.SaveSignIn(change.SignIn)
	case plan.RememberUser:
		_ = r.Records.RememberUser(change.ID, change.Login) // A full disk must not stop a logout.
	case plan.InstallHook:
		return r.Hook.Install(change.ID)
	case plan.RemoveHookLink:
		return r.Hook.RemoveProgramLink()

	case plan.AddLogin:
		return logins.Add(ctx, r.Records, change.ID, change.Login, change.Secret)
	case plan.CopyLogin:
		secret, err := logins.Secret(ctx, r.Records, change.From)
		if err != nil {
			return err
		}
		return logins.Add(ctx, r.Records, change.ID, change.Login, secret)
	case plan.DescribeLogins:
		return logins.Describe(r.Records, change.ID, change.Logins...)
	case plan.RevokeLogin:
		if err := r.Revoke(ctx, change.Login, change.Settings); err != nil {
			r.Warnings = append(r.Warnings, "the server was not told of the logout: "+fault.Cause(err))
		}
	case plan.EndLogin:
		if logins.Discard(r.Records, change.Login) != nil {
			// A full disk must not stop a logout, and erasing needs no room.
			return logins.Erase(ctx, r.Records, change.Login)
		}
	case plan.EraseLogin:
		return logins.Erase(ctx, r.Records, change.Login)
	case plan.DropTokens:
		return r.Records.DropTokens(ctx, change.Login.Digest())

	case plan.SaveCLISetup:
		return r.Records.SaveCLISetup(change.Setup)
	case plan.RemoveCLISetup:
		return r.Records.RemoveCLISetup(change.Name)
	case plan.KeepDisplaced:
		return r.Records.SaveDisplaced(ctx, change.Backend, change.Name, change.Entry)
	case plan.WriteCLIEntry:
		return r.CLI.Write(ctx, change.Backend, change.Name, change.Entry, change.ReplacesOurs)
	case plan.RestoreCLIEntry:
		return r.restoreCLIEntry(ctx, change)

	case plan.Say:
		r.Said = append(r.Said, change.Text)
	case plan.Warn:
		r.Warnings = append(r.Warnings, change.Text)
	default:
		return fmt.Errorf("there is no way to write a change of type %T", change)
	}
	return nil
}

// editFile reads the file once more, as other programs do not take our lock.
func (r *run) editFile(
	id string, seen cfgfile.Profile, addsSecret bool, edit func(*cfgfile.File) (string, error),
) error {
	file, err := r.Files.Reload(id)
	if err != nil {
		return err
	}
	if now, _ := file.Profile(seen.Name); !config.HasSameLines(seen, now) {
		return state.ErrChangedMeanwhile
	}
	text, err := edit(file)
	if err != nil {
		return err
	}
	if err := r.Files.ReadOnly(file); err != nil {
		return err
	}
	if addsSecret {
		wasOpen, err := r.Files.MakePrivate(file)
		if err != nil {
			return err
		}
		if wasOpen {
			r.Warnings = append(r.Warnings, "other users could read "+file.Path+", so it is now private")
		}
	}
	return r.Files.Save(file, text)
}

func (r *run) restoreCLIEntry(ctx context.Context, change plan.RestoreCLIEntry) (err error) {
	var item, entry []byte
	if change.DisplacedIn != "" {
		if item, err = r.Records.ReadItem(ctx, change.DisplacedIn, records.DisplacedItem(change.Name)); err != nil {
			return err
		}
	}
	if item != nil {
		// If it is damaged, there is nothing to put back, and our own entry must go even so.
		entry, _ = legacy.DisplacedEntry(item, change.Backend)
	}
	return r.CLI.Write(ctx, change.Backend, change.Name, entry, true)
}
