package wrapper

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	// environmentProfile is the name under which an identity from flags or variables is provided.
	environmentProfile = "dbx-environment"
	// longestVariable is well within what each system allows.
	longestVariable = 16 << 10
)

// childConfig is a config file in which each profile leads to the service.
type childConfig struct {
	*Provider
	own  *cfgfile.File
	text strings.Builder
	// bound lists the profiles that rely on a variable which the child does not get.
	bound   strings.Builder
	dropped map[string]bool
}

// writtenConfig is that file as the child was given it.
type writtenConfig struct {
	path   string
	digest [sha256.Size]byte
}

// ProvideAll returns the environment of a child that has every profile, under the same names. The
// identity that options mean is its default.
func (p *Provider) ProvideAll(ctx context.Context, options resolve.Options) (Environment, error) {
	own, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return nil, err
	}
	child := &childConfig{
		Provider: p,
		own:      own,
		dropped:  map[string]bool{cfgfile.OwnVariable: true, cfgfile.ProvidedProfilesVariable: true},
	}
	for _, name := range own.Names() {
		if err := child.addProfile(ctx, own, resolve.Options{
			Profile: name,
			GroupID: options.GroupID,
			Scopes:  options.Scopes,
		}); err != nil {
			return nil, err
		}
	}
	if settings, _ := own.Profile(cfgfile.SettingsSection); len(settings.Entries) > 0 {
		child.header(settings.Name)
		for _, entry := range settings.Entries {
			child.line(entry.Key, entry.Value)
		}
	}
	chosen, err := child.addChosen(ctx, own, options)
	if err != nil {
		return nil, err
	}
	path, err := p.Write("databrickscfg", child.text.String())
	p.config = &writtenConfig{path, sha256.Sum256([]byte(child.text.String()))}
	bound := child.bound.String()
	if len(bound) > longestVariable {
		bound = cfgfile.EveryProfile
	}
	usual, _, _ := own.DefaultName()
	if chosen == "" && own.Spelling(usual) != usual {
		chosen = usual // An SDK takes only [DEFAULT] for its default.
	}
	e := withoutIdentity(os.Environ(), p.Keep, slices.Collect(maps.Keys(child.dropped))...)
	if name := cmp.Or(chosen, usual); own.Has(name) {
		e = e.Set(authtype.ExecProfileVariable, name).Set(authtype.ExecSelfSufficientVariable, "1")
	}
	e = e.Set(profileVariable, own.Spelling(chosen))
	e = e.Set(authtype.ProvidedRoleVariable, cmp.Or(options.GroupID, textfile.Getenv(resolve.GroupID.Variable())))
	e = e.Set(authtype.ProvidedScopesVariable, askedScopes(options))
	e = e.Set(cfgfile.Variable, path).Set(cfgfile.ProvidedVariable, path)
	return e.Set(cfgfile.OwnVariable, own.ID).Set(cfgfile.ProvidedProfilesVariable, bound), err
}

func askedScopes(options resolve.Options) string {
	asked := cmp.Or(options.Scopes, textfile.Getenv(resolve.Scopes.Variable()))
	settings, _ := resolve.Settings{}.With(resolve.Scopes, asked) // Each profile reports a bad value.
	return settings.Get(resolve.Scopes)
}

// CheckUnchanged fails if the child has written its config file, as root can. That write is lost.
func (p *Provider) CheckUnchanged() error {
	if p.config == nil {
		return nil
	}
	if data, err := os.ReadFile(p.config.path); err != nil || sha256.Sum256(data) == p.config.digest {
		return nil //nolint:nilerr // Nothing is lost with a file that is gone.
	}
	return fault.WithFix(fault.Failed.Errorf(
		"the command changed the temporary config file that exec gave it, so that change is not saved"),
		"run it again without exec, or use dbx-credential login, logout or switch")
}

func (c *childConfig) header(name string) { c.text.WriteString("[" + c.own.Spelling(name) + "]\n") }

func (c *childConfig) line(key, value string) {
	if value != "" && cfgfile.IsPlainValue(value) {
		c.text.WriteString(key + " = " + value + "\n")
	}
}

// addProfile keeps a profile that cannot work too. The child learns why if it asks for that one's token.
func (c *childConfig) addProfile(ctx context.Context, own *cfgfile.File, options resolve.Options) error {
	settings, problem := resolve.Resolve(options)
	if problem == nil && settings.Get(resolve.Host) != "" {
		return c.add(ctx, options.Profile, options, settings, c.reliesOnEnvironment(settings))
	}
	profile, _ := own.Profile(options.Profile)
	host, _, _ := hosts.Parse(profile.Get(string(resolve.Host)))
	problem = fmt.Errorf("the command cannot use profile %q: %w", options.Profile, cmp.Or(problem, errNoHost))
	address, err := c.offer(ctx, host.String(), func() (Tokens, error) { return nil, problem })
	c.section(options.Profile, address, func(key resolve.Key) string {
		if key == resolve.Host {
			return host.String()
		}
		return profile.Get(string(key))
	})
	return err
}

var errNoHost = fault.WithFix(fault.Settings.Errorf("it has no host, which an SDK must know beforehand"),
	"set host, or pass --host")

// addChosen returns the profile that a flag or a variable has made the default, or "". The child
// must not fall back on the file's default in its place.
func (c *childConfig) addChosen(ctx context.Context, own *cfgfile.File, options resolve.Options) (string, error) {
	settings, err := resolve.Resolve(options)
	byFlag := options.Profile+options.Host+options.AuthType+options.AccountID+options.WorkspaceID != ""
	if !byFlag && !isChosenByEnvironment(settings) {
		return "", nil
	}
	named, unlike := resolve.Resolve(resolve.Options{
		Profile: settings.Profile,
		GroupID: options.GroupID,
		Scopes:  options.Scopes,
	})
	if err == nil && unlike == nil && own.Has(settings.Profile) && settings.Get(resolve.Host) != "" &&
		config.IsSameIdentity(named, settings) {
		return settings.Profile, nil
	}
	if variable := textfile.Getenv(profileVariable); err != nil && !byFlag && variable != "" && !own.Has(variable) {
		return variable, nil // The command meets the same missing profile as it would without us.
	}
	name := own.FreeName(environmentProfile)
	if err == nil && settings.Get(resolve.Host) == "" {
		err = errNoHost
	}
	if err == nil {
		err = c.add(ctx, name, options, settings, true)
	}
	switch {
	case err != nil && !byFlag:
		// The variables may be for another tool, and the command may name a profile.
		c.Warn("the command has no default profile, as it cannot use the environment's identity: " + fault.Cause(err))
		return name, nil
	case err == nil && !byFlag && len(own.Names()) > 0:
		c.Warn("the command sees the environment's identity as one more profile, " + name + ", which is its default")
	}
	return name, err
}

func isChosenByEnvironment(settings resolve.Settings) bool {
	isSet := func(key resolve.Key) bool { return textfile.Getenv(key.Variable()) != "" }
	hasCredential := func(t authtype.Type) bool {
		return isSet(resolve.Key(t.Credential)) ||
			isSet(resolve.Key(t.Client))
	}
	return textfile.Getenv(profileVariable) != "" ||
		settings.Profile == "" && slices.ContainsFunc(authtype.All, hasCredential) ||
		slices.ContainsFunc([]resolve.Key{
			resolve.Host,
			resolve.AzureResourceID,
			resolve.AuthType,
			resolve.AccountID,
			resolve.WorkspaceID,
		}, isSet)
}

func (c *childConfig) reliesOnEnvironment(settings resolve.Settings) bool {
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
		return !slices.Contains(c.Keep, variable)
	})
}

func (c *childConfig) add(
	ctx context.Context, name string, options resolve.Options, settings resolve.Settings, isBound bool,
) error {
	address, err := c.Provide(ctx, options, settings, settings.Get(resolve.Host))
	if err != nil {
		return err
	}
	c.section(name, address, settings.Get)
	for _, variable := range ownVariables(settings) {
		c.dropped[variable] = true
	}
	if isBound {
		c.bound.WriteString("[" + name + "]")
	}
	return nil
}

func (c *childConfig) section(name, address string, get func(resolve.Key) string) {
	c.header(name)
	c.line(string(resolve.AuthType), authtype.MetadataService)
	c.line(string(resolve.MetadataServiceURL), address)
	for _, key := range slices.Concat([]resolve.Key{
		resolve.Host,
		resolve.AccountID,
		resolve.WorkspaceID,
	}, passedOn(), fileOnlySettings()) {
		c.line(string(key), get(key))
	}
}
