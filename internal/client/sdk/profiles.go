package sdk

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// environmentProfile is the name under which an identity from flags or variables is lent.
const environmentProfile = "dbx-environment"

// lentFile is a config file in which each profile leads to the service.
type lentFile struct {
	*Lender
	text  strings.Builder
	names []string
	// bound lists the profiles that rely on a variable which the child does not get.
	bound   string
	dropped []string
}

// LendAll returns the environment of a child that has every profile. The identity that options mean
// is its default.
func (l *Lender) LendAll(ctx context.Context, options resolve.Options) (Environment, error) {
	own, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return nil, err
	}
	file := &lentFile{Lender: l, dropped: []string{cfgfile.OwnVariable, cfgfile.LentProfilesVariable}}
	for _, name := range own.Names() {
		settings, err := resolve.Resolve(resolve.Options{Profile: name, GroupID: options.GroupID})
		if err == nil {
			err = file.lend(ctx, name, settings, file.reliesOnEnvironment(settings))
		}
		if err != nil {
			l.Warn(fmt.Sprintf("the command cannot use profile %q: %s", name, fault.Cause(err)))
		}
	}
	if usual, chosen, _ := own.DefaultName(); chosen {
		fmt.Fprintf(&file.text, "[%s]\ndefault_profile = %s\n", cfgfile.SettingsSection, usual)
	}
	chosen, err := file.lendChosen(ctx, options)
	if err != nil {
		return nil, err
	}
	path, err := l.Write("databrickscfg", file.text.String())
	return withoutIdentity(os.Environ(), l.Keep, file.dropped...).Set("DATABRICKS_CONFIG_PROFILE", chosen).Set(cfgfile.Variable, path).
		Set(authtype.LentRoleVariable, cmp.Or(options.GroupID, textfile.Getenv(resolve.GroupID.Variable()))).
		Set(cfgfile.LentVariable, path).Set(cfgfile.OwnVariable, own.ID).Set(cfgfile.LentProfilesVariable, file.bound), err
}

// lendChosen returns the profile that a flag or a variable has made the default, or "". The child
// must not fall back on the file's default in its place.
func (l *lentFile) lendChosen(ctx context.Context, options resolve.Options) (string, error) {
	settings, err := resolve.Resolve(options)
	byFlag := options.Profile+options.Host+options.AuthType+options.AccountID+options.WorkspaceID != ""
	if !byFlag && !isChosenByEnvironment(settings) {
		return "", nil
	}
	own, unlike := resolve.Resolve(resolve.Options{Profile: settings.Profile, GroupID: options.GroupID})
	if err == nil && unlike == nil && isSame(own, settings) && slices.Contains(l.names, settings.Profile) {
		return settings.Profile, nil
	}
	if err == nil {
		err = l.lend(ctx, environmentProfile, settings, true)
	}
	if err != nil && !byFlag {
		// The variables may be for another tool, and the command may name a profile.
		l.Warn("the command has no default profile, as it cannot use the environment's identity: " + fault.Cause(err))
		return environmentProfile, nil
	}
	return environmentProfile, err
}

func isChosenByEnvironment(settings resolve.Settings) bool {
	isSet := func(key resolve.Key) bool { return textfile.Getenv(key.Variable()) != "" }
	hasCredential := func(t authtype.Type) bool { return isSet(resolve.Key(t.Credential)) || isSet(resolve.Key(t.Client)) }
	return textfile.Getenv("DATABRICKS_CONFIG_PROFILE") != "" || settings.Profile == "" && slices.ContainsFunc(authtype.All, hasCredential) ||
		slices.ContainsFunc([]resolve.Key{resolve.Host, resolve.AzureResourceID, resolve.AuthType, resolve.AccountID, resolve.WorkspaceID}, isSet)
}

func (l *lentFile) reliesOnEnvironment(settings resolve.Settings) bool {
	return slices.ContainsFunc(settings.All(), func(s resolve.Setting) bool {
		variable := s.Source
		switch {
		case s.Key == resolve.OIDCTokenEnv:
			variable = s.Value
		case s.Key == resolve.MetadataServiceURL:
			return true
		case s.Layer != resolve.FromEnvironment || s.Key == resolve.CLIPath || s.Key == resolve.CallbackPort:
			return false
		}
		return !slices.Contains(l.Keep, variable)
	})
}

func (l *lentFile) lend(ctx context.Context, name string, settings resolve.Settings, isBound bool) error {
	host := settings.Get(resolve.Host)
	if host == "" {
		return fault.Settings.Errorf("it has no host, which an SDK must know beforehand\nset host, or pass --host")
	}
	address, err := l.Lend(ctx, l.Source(settings), host)
	if err != nil {
		return err
	}
	l.names = append(l.names, name)
	fmt.Fprintf(&l.text, "[%s]\nauth_type = %s\n%s = %s\n", name, authtype.MetadataService, resolve.MetadataServiceURL, address)
	for _, key := range append([]resolve.Key{resolve.Host, resolve.AccountID, resolve.WorkspaceID}, passedOn()...) {
		if value := settings.Get(key); value != "" && cfgfile.IsPlainValue(value) {
			fmt.Fprintf(&l.text, "%s = %s\n", key, value)
		}
	}
	if l.dropped = append(l.dropped, ownVariables(settings)...); isBound {
		l.bound += "[" + name + "]"
	}
	return nil
}
