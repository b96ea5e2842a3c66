package model

import (
	"context"
	"encoding/base64"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

var (
	names = []string{"a", "b", "c"}
	hosts = []string{"https://one.test", "https://two.test"}
	users = []string{"ann", "bob"}
)

// world is a machine, and the truth about it that the product has to work out.
type world struct {
	*memory.Machine
	// credentials has every secret that was ever issued, by its value.
	credentials map[string]credential
	// families says where each profile comes from. A profile keeps its family when it is renamed or copied.
	families map[string]int
	// usersEntries has the entry that the user has last made with the official CLI, under each name.
	usersEntries map[string]string
	backup       backup
	// issued numbers the secrets and the families.
	issued int
}

// credential is a PAT, a client secret or a refresh token.
type credential struct {
	method, host, user string
	// families are those of the profiles that it was given to.
	families []int
	// name is set if an earlier release has filed it by that profile name alone.
	name string
	// mayBeLost says that it was logged out or revoked, or that its login never finished.
	mayBeLost bool
	// isMisplaced says that the user has changed the host of a profile that held it in plain text.
	isMisplaced bool
	// isUsersOwn is a login that the user has made with the official CLI. isRenewed is one that the CLI has
	// got in exchange for another, after which nobody can tell who made it.
	isUsersOwn, isRenewed bool
}

type backup struct {
	text     string
	families map[string]int
}

func newWorld() *world {
	w := &world{
		Machine:      memory.New(""),
		credentials:  map[string]credential{},
		families:     map[string]int{},
		usersEntries: map[string]string{},
		backup:       backup{families: map[string]int{}},
	}
	w.OnConfigSaved = w.followProfiles
	return w
}

func (w *world) clone() *world {
	clone := *w
	clone.Machine = w.Clone()
	clone.credentials = maps.Clone(w.credentials)
	clone.families = maps.Clone(w.families)
	clone.usersEntries = maps.Clone(w.usersEntries)
	clone.OnConfigSaved = clone.followProfiles
	return &clone
}

func (w *world) file() *cfgfile.File {
	file, err := w.File()
	if err != nil {
		panic(fmt.Sprintf("the config file cannot be read: %v", err))
	}
	return file
}

func (w *world) profile(name string) cfgfile.Profile {
	profile, err := w.file().Profile(name)
	if err != nil {
		panic(fmt.Sprintf("profile %s cannot be read: %v", name, err))
	}
	return profile
}

func (w *world) has(name string) bool { return w.file().Has(name) }

// hostFor returns the profile's host, or the one that a new profile gets.
func (w *world) hostFor(name string, variant int) string {
	if host := w.profile(name).Get("host"); host != "" {
		return host
	}
	// Most profiles are for one host, as that is where identities can be mixed up.
	return hosts[variant%4/3]
}

// familyOf starts a new family for a profile that does not exist yet.
func (w *world) familyOf(name string) int {
	if w.families[name] == 0 {
		w.issued++
		w.families[name] = w.issued
	}
	return w.families[name]
}

// followProfiles keeps track of the profiles that our commands add and remove.
func (w *world) followProfiles() {
	maps.DeleteFunc(w.families, func(name string, _ int) bool { return !w.has(name) })
	for _, name := range w.file().Names() {
		if w.families[name] != 0 {
			continue
		}
		// An undo has written a secret into a profile of its own.
		profile := w.profile(name)
		if spare, isKnown := w.credentials[profile.Get("token")+profile.Get("client_secret")]; isKnown {
			w.families[name] = spare.families[0]
		}
	}
}

// issue makes a new secret for a profile.
func (w *world) issue(name, method, host, user string) string {
	family := w.familyOf(name)
	w.issued++
	secret := fmt.Sprintf("secret-%d-end", w.issued)
	w.credentials[secret] = credential{method: method, host: host, user: user, families: []int{family}}
	return secret
}

func (w *world) change(secret string, edit func(*credential)) {
	changed, isKnown := w.credentials[secret]
	if isKnown {
		edit(&changed)
		w.credentials[secret] = changed
	}
}

func (w *world) give(secret, name string) {
	family := w.familyOf(name)
	w.change(secret, func(c *credential) { c.families = append(slices.Clone(c.families), family) })
}

// issueForCLI makes a browser login in the official CLI's form.
func (w *world) issueForCLI(name, host, user string) officialcli.Token {
	refreshToken := w.issue(name, authtype.Browser, host, user)
	claims := fmt.Sprintf(`{"iss":"%s/oidc","sub":%q,"jti":"%d"}`, host, user, w.issued)
	accessToken := "e30." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".signature"
	return officialcli.Token{AccessToken: accessToken, TokenType: "Bearer", RefreshToken: refreshToken}
}

var secretPattern = regexp.MustCompile(`secret-\d+-end`)

// cliSecret returns the secret in the official CLI's entry for a name, or "".
func (w *world) cliSecret(name string) string { return secretPattern.FindString(w.CLIEntries[name]) }

// isKept searches the bytes, so that it shares no code with the product.
func (w *world) isKept(secret string) bool {
	return strings.Contains(w.Config, secret) || w.isInKeyring(secret)
}

func (w *world) isInKeyring(secret string) bool {
	for _, item := range w.Items {
		if strings.Contains(item, secret) {
			return true
		}
	}
	return false
}

// secretInUse returns the secret from which a profile gets its tokens, or "". It takes the path of a token request.
func (w *world) secretInUse(name string) string {
	settings, err := config.Settings(w.file(), name)
	if err != nil {
		return ""
	}
	machine := w.Applier()
	provider := logins.NewProvider(machine.Records, machine.Files, config.ClaimOf(settings))
	source := flows.New(settings, flows.Options{Logins: provider, Getenv: config.WithoutOtherPrograms})
	report, err := source.Report(context.Background(), flows.Request{})
	switch {
	case err != nil:
		return ""
	case report.Login == nil:
		return settings.Get(resolve.Key(authtype.Named(report.Method).Secret()))
	}
	secret, _ := provider.Secret(context.Background(), *report.Login)
	return secret
}

// secretsInUse has an element for each profile.
func (w *world) secretsInUse() map[string]string {
	inUse := map[string]string{}
	for _, name := range w.file().Names() {
		inUse[name] = w.secretInUse(name)
	}
	return inUse
}

func (w *world) String() string {
	text := "--- config file\n" + w.Config
	for _, part := range []struct {
		title    string
		contents map[string]string
	}{{"record", w.Records}, {"keyring item", w.Items}, {"CLI entry", w.CLIEntries}} {
		for _, key := range slices.Sorted(maps.Keys(part.contents)) {
			text += fmt.Sprintf("--- %s %s\n%s\n", part.title, key, strings.TrimSpace(part.contents[key]))
		}
	}
	return text
}
