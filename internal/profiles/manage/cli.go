package manage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// Sharing asks for the official CLI to be given the login of a profile.
type Sharing struct {
	Place config.Place
	// IsAskedFor is set by "setup cli". Only then does --yes agree to what a person would be asked.
	IsAskedFor bool
	// SecondLogin makes the browser login that the CLI renews by itself. It may be nil for a PAT.
	SecondLogin func(context.Context, *state.Profile) (officialcli.Token, error)
	// BeforeQuestion may be nil.
	BeforeQuestion func()
}

// ShareWithCLI reports whether the official CLI has the profile's identity afterwards.
func (m *Manager) ShareWithCLI(ctx context.Context, sharing Sharing) (isServed bool, err error) {
	wish := plan.GiveToCLI{Place: sharing.Place}
	profile := m.Inspect(ctx, wish.Look()).Profile(sharing.Place)
	entry := profile.CLI
	if profile.Login == nil || !entry.Profile.ReadsStore {
		return false, ctx.Err()
	}
	if err := cmp.Or(entry.CheckServable(), profile.Login.SecretErr); err != nil {
		return false, err
	}
	if entry.Owner == officialcli.TheUser && entry.HasIdentity() && !sharing.IsAskedFor {
		return true, nil
	}
	for _, cost := range entry.Costs() {
		if err := m.agreeTo(ctx, cost, sharing); err != nil {
			return false, err
		}
		wish.HasAgreed = true
	}
	wish.LoginID = profile.Login.ID
	wish.Token = officialcli.PATToken(profile.Login.Secret)
	if profile.Method.UsesBrowser() {
		if wish.Token, err = sharing.SecondLogin(ctx, profile); err != nil {
			return false, err
		}
	}
	// A login that has been made is saved, even after Ctrl-C.
	_, err = m.applyAloud(context.WithoutCancel(ctx), plan.Step{Wish: wish})
	if errors.Is(err, keyring.ErrTooLarge) {
		return false, m.giveUpOnCLI(ctx, profile, officialcli.TooLarge)
	}
	if err != nil {
		return false, err
	}
	err = m.CLI.ConfirmReads(ctx, profile.Name(), wish.Token)
	if errors.Is(err, officialcli.ErrUnservable) {
		_, removeErr := m.applyAloud(context.WithoutCancel(ctx),
			plan.Step{Wish: plan.RemoveFromCLI{Name: profile.Name()}})
		err = errors.Join(err, removeErr)
	}
	if err == nil && officialcli.IsCustomApp(profile.Login.Login) {
		err = m.confirmRenews(ctx, profile)
	}
	return err == nil, err
}

// confirmRenews asks the installed CLI, as its version number does not tell for certain.
func (m *Manager) confirmRenews(ctx context.Context, profile *state.Profile) error {
	before := m.Inspect(ctx, plan.GiveToCLI{Place: profile.Place}.Look()).Profile(profile.Place).CLI.Entry.Token
	renewed, err := m.CLI.Token(ctx, profile.Name(), true)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil || before == nil || renewed.AccessToken == before.AccessToken {
		return m.giveUpOnCLI(ctx, profile, officialcli.CannotRenewApp)
	}
	_, err = m.Note(ctx, plan.NoteCLICheck{Name: profile.Name(), WasOurs: true})
	return err
}

// giveUpOnCLI takes our entry out again, and remembers why.
func (m *Manager) giveUpOnCLI(ctx context.Context, profile *state.Profile, why string) error {
	ctx = context.WithoutCancel(ctx)
	_, removeErr := m.applyAloud(ctx, plan.Step{Wish: plan.RemoveFromCLI{Name: profile.Name()}})
	trial := records.CLITrial{Why: why, Backend: profile.CLI.CLI.Store.Backend}
	_, noteErr := m.Note(ctx, plan.NoteCLITrial{Place: profile.Place, Trial: trial})
	cause := fmt.Errorf("%w: %s", officialcli.ErrUnservable, why)
	return errors.Join(fault.WithFix(cause, "%s", officialcli.RetryAdvice(profile.Name(), why)), removeErr, noteErr)
}

func (m *Manager) agreeTo(ctx context.Context, cost officialcli.Cost, sharing Sharing) error {
	if sharing.IsAskedFor && m.Yes {
		return nil
	}
	if m.Person.CanBeAsked() {
		if sharing.BeforeQuestion != nil {
			sharing.BeforeQuestion()
		}
		warning := strings.ToUpper(cost.Fact[:1]) + cost.Fact[1:] + "."
		if agreed, err := m.Person.Agrees(ctx, warning, cost.Question); agreed || err != nil {
			return err
		}
	}
	return cost.Refusal(sharing.Place.Profile)
}

// SetUpCLI is "setup cli".
func (m *Manager) SetUpCLI(ctx context.Context, sharing Sharing) error {
	defer m.warnOfUnfinished()
	repair := plan.Repair{Place: sharing.Place}
	s := m.Inspect(ctx, repair.Look())
	result, err := m.tidy(ctx, s)
	if err != nil {
		return err
	}
	if len(result.Written) > 0 {
		s = m.Inspect(ctx, repair.Look())
	}
	profile := s.Profile(sharing.Place)
	if profile.Login == nil {
		return m.explainNoLogin(s, profile)
	}
	if why := profile.CLI.Unservable(profile.Settings, profile.Method); why != "" {
		return needsWrapper(profile.CLI.CheckServable())
	}
	if _, err := m.Note(ctx, plan.NoteCLITrial{Place: sharing.Place}); err != nil {
		return err
	}
	if _, err := m.applyAloud(ctx, plan.Step{Wish: repair}); err != nil {
		return err
	}
	sharing.IsAskedFor = true
	isServed, err := m.ShareWithCLI(ctx, sharing)
	switch {
	case err != nil:
		return needsWrapper(err)
	case !isServed:
		cause := fault.Settings.Errorf(
			"the Databricks CLI reads its store only for a profile with auth_type = databricks-cli")
		return fault.WithFix(cause, "to see why profile %q cannot have that line, run: dbx-credential doctor",
			profile.Name())
	}
	m.Person.Say(fmt.Sprintf("The Databricks CLI, bundles and VS Code now use the login of profile %q.",
		profile.Name()))
	return nil
}

func needsWrapper(err error) error {
	if errors.Is(err, officialcli.ErrUnservable) {
		return fault.WithFix(fault.Settings.Wrap(err), "%s", officialcli.WrapperAdvice())
	}
	return err
}

// explainNoLogin returns nil if the CLI needs nothing of us to use the profile.
func (m *Manager) explainNoLogin(s *state.State, profile *state.Profile) error {
	name := profile.Name()
	switch {
	case profile.Invalid != nil:
		return profile.Invalid
	case profile.HasPastedSecret():
		cause := fault.Settings.Errorf("profile %q has a new plain-text %s, which is not stored yet",
			name, profile.Method.Secret())
		return fault.WithFix(cause, "to give it to every tool, run: dbx-credential doctor --fix")
	case profile.PlainSecret() != "" || profile.Method.Name != "" && profile.Method.Login == nil:
		m.Person.Say(fmt.Sprintf("Profile %q has no stored login, so the Databricks CLI reads it as it is.", name))
		return nil
	}
	cause := fault.LoginNeeded.Errorf("profile %q has no login to give to the CLI", name)
	return s.Explain(profile.Settings,
		fault.WithFix(cause, "run: dbx-credential login --profile %s", printable.ShellWord(name)))
}

// CLISetups lists the profiles of the file in use that we have given to the official CLI.
func (m *Manager) CLISetups() (names []string, err error) {
	s := m.InspectFiles()
	if !s.Current().IsUsual {
		return nil, nil
	}
	for _, entry := range s.CLIEntries {
		names = append(names, entry.Name)
	}
	return names, s.StoreErr
}

// RemoveFromCLI is "setup cli --remove".
func (m *Manager) RemoveFromCLI(ctx context.Context, name string) error {
	wish := plan.RemoveFromCLI{Name: name}
	s := m.Inspect(ctx, wish.Look())
	if !s.Current().IsUsual || s.Named(name).CLI.Setup == nil {
		m.Person.Say(fmt.Sprintf("The Databricks CLI was not set up for profile %q.", name))
		_, err := m.tidy(ctx, s)
		m.warnOfUnfinished()
		return cmp.Or(s.StoreErr, err)
	}
	if _, err := m.applyAloud(ctx, plan.Step{Wish: wish}); err != nil {
		return err
	}
	m.warnOfUnfinished()
	m.Person.Say(fmt.Sprintf("The Databricks CLI no longer has our login for profile %q.", name))
	return nil
}
