package model

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// program is one run of one of our commands.
type program struct {
	*world
	manager *manage.Manager
	person  *memory.Person
	ctx     context.Context
}

// start runs as a script would, unless a person is there to agree to everything.
func (w *world) start(hasPerson bool) program {
	person := &memory.Person{IsPresent: hasPerson}
	return program{
		world:   w,
		manager: &manage.Manager{Applier: w.Applier(), Person: person},
		person:  person,
		ctx:     context.Background(),
	}
}

func (p program) transcript() string { return strings.Join(p.person.Heard, "\n") }

func (p program) inspect() *state.State {
	return p.manager.Inspect(p.ctx, state.Look{Depth: state.Everything})
}

// save does what an interactive login does once the host has accepted a secret.
func (p program) save(name, secret string, agreed *state.Profile) error {
	issued := p.credentials[secret]
	settings := []string{"host", issued.host}
	if issued.method == authtype.M2M {
		settings = append(settings, "client_id", issued.user)
	}
	wish, err := p.NewLogin(name, issued.method, secret, issued.user, settings...)
	if err != nil {
		return err
	}
	_, err = p.manager.Do(p.ctx, plan.Step{Wish: wish, Profile: agreed})
	return err
}

func (p program) sharing(name string) manage.Sharing {
	return manage.Sharing{
		Place: config.Place{Profile: name},
		SecondLogin: func(_ context.Context, profile *state.Profile) (officialcli.Token, error) {
			return p.issueForCLI(name, profile.Login.Host, profile.Login.User), nil
		},
	}
}

func (p program) logIn(name, method string, variant int) error {
	secret := p.issue(name, method, p.hostFor(name, variant), users[variant%len(users)])
	p.change(secret, func(c *credential) { c.mayBeLost = true })
	if err := p.save(name, secret, nil); err != nil {
		return err
	}
	p.change(secret, func(c *credential) { c.mayBeLost = false })
	if got := p.secretInUse(name); got != secret {
		panic(fmt.Sprintf("after its login with %s, profile %s uses %q", secret, name, got))
	}
	_, _ = p.manager.ShareWithCLI(p.ctx, p.sharing(name)) // A login only warns of that.
	return nil
}

func (p program) rotate(name string) error {
	old := p.secretInUse(name)
	issued := p.credentials[old]
	if issued.method != authtype.PAT {
		return errSkipped
	}
	if err := p.logIn(name, authtype.PAT, slices.Index(users, issued.user)); err != nil {
		return err
	}
	p.change(old, func(c *credential) { c.mayBeLost = true })
	p.manager.ForgetRevoked(p.ctx, plan.ForgetRevoked{Secret: old, Place: config.Place{Profile: name}})
	return nil
}

// importer refuses a secret that is for another host or client, as the host would.
func (p program) importer(_ context.Context, profile *state.Profile) (string, error) {
	secret := profile.PlainSecret()
	issued := p.credentials[secret]
	client := profile.Lines.Get(profile.Method.Client)
	if issued.host != profile.Settings.Location() || client != "" && client != issued.user {
		return "", errRefused
	}
	return "the keyring", p.save(profile.Name(), secret, profile)
}

func (p program) importProfiles(names ...string) error {
	return p.manager.Import(p.ctx, plan.ImportRequest{Names: names}, p.importer)
}

func (p program) repair() error { return p.manager.Repair(p.ctx, p.importer, memory.NoTools{}) }

func (p program) reset() error { return p.manager.Reset(p.ctx, memory.NoTools{}) }

func (p program) reattach(name, from string) error {
	for _, login := range p.inspect().Logins {
		if login.ID == from || login.Place.Profile == from && len(login.Users) == 0 {
			p.give(login.Secret, name)
		}
	}
	return p.manager.Reattach(p.ctx, name, from)
}

// logOut may delete the secrets of the profile's family, and those that were last used under its name.
func (p program) logOut(name string, deletes bool) error {
	inUse := p.secretsInUse()
	delete(inUse, name)
	for secret, issued := range p.credentials {
		if slices.Contains(issued.families, p.families[name]) && !hasValue(inUse, secret) {
			p.change(secret, func(c *credential) { c.mayBeLost = true })
		}
	}
	for _, login := range p.inspect().Logins {
		if login.Place.Profile == name && !hasValue(inUse, login.Secret) {
			p.change(login.Secret, func(c *credential) { c.mayBeLost = true })
		}
	}
	request := plan.LogoutRequest{Name: name, IsNamed: true, Delete: deletes}
	_, request.Unusable = config.Settings(p.file(), name)
	_, err := p.manager.Logout(p.ctx, request, func() error { return nil })
	return err
}

func (p program) logOutEverywhere() error {
	for secret := range p.credentials {
		if p.isInKeyring(secret) {
			p.change(secret, func(c *credential) { c.mayBeLost = true })
		}
	}
	return p.manager.LogoutAll(p.ctx)
}

func (p program) switchTo(name string) error {
	if !p.has(name) {
		return errSkipped
	}
	return p.manager.SetDefault(p.ctx, name)
}

// runFix does what a person does with the fix of a finding.
func (p program) runFix(fix state.Fix) error {
	switch fix.Command {
	case state.Repair:
		return p.repair()
	case state.LogIn:
		// The prompt offers the profile's own method first.
		method := p.inspect().Named(fix.Profile).Method
		if method.Login == nil {
			method = authtype.Named(authtype.Browser)
		}
		return p.logIn(fix.Profile, method.Name, 0)
	case state.Import:
		return p.importProfiles(fix.Profile)
	case state.Undo:
		return p.manager.Undo(p.ctx, []string{fix.Profile})
	case state.Attach:
		return p.reattach(fix.Profile, fix.From)
	case state.SetUpCLI:
		return p.manager.SetUpCLI(p.ctx, p.sharing(fix.Profile))
	case state.CLILogOut:
		return p.cliLogOut(fix.Profile)
	case state.ByHand:
	}
	return errSkipped
}

func hasValue(values map[string]string, wanted string) bool {
	for _, value := range values {
		if value == wanted {
			return true
		}
	}
	return false
}
