package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// ImportRequest is the command line of import.
type ImportRequest struct {
	// Names is empty for every profile of the file in use.
	Names []string
	NoCLI bool
	// FileStore says where a secret goes if there is no keyring, for a person.
	FileStore string
	// Overrides are the variables in this shell that keep the SDKs from asking us.
	Overrides []string
}

// Import plans to move each plain-text secret to the keyring, and to repair the profiles that have a login.
func Import(s *state.State, request ImportRequest) (Plan, error) {
	if err := s.Current().Err; err != nil {
		return Plan{}, err
	}
	planned := Plan{Done: "imported", IsChoosable: len(request.Names) == 0, CostAdvice: officialcli.WrapperAdvice()}
	profiles, err := namedOrAll(s, request.Names)
	if err != nil {
		return Plan{}, err
	}
	planned.Steps = choreSteps(s)
	for _, profile := range profiles {
		isChanged := profile.PlainSecret() != "" || profile.Login != nil
		if err := s.CheckPortable(profile); err != nil && isChanged {
			return Plan{}, err
		}
		err := planned.considerImport(s, profile, request.NoCLI)
		if err != nil && len(request.Names) > 0 {
			return Plan{}, err
		}
		if err != nil {
			planned.leave("Profile %q is left as it is: %s", profile.Name(), fault.Cause(err))
		}
	}
	if note := s.Hook.Note(); note != "" {
		planned.leave("%s", note)
	}
	if !slices.ContainsFunc(planned.Steps, func(step Step) bool { return step.IsImport }) {
		return planned, nil
	}
	if s.Backend == "" {
		return Plan{}, s.KeyringErr
	}
	for _, step := range planned.Steps {
		if step.IsImport {
			if err := s.CheckSecretWouldLast(step.Profile, s.Backend); err != nil {
				return Plan{}, err
			}
		}
	}
	planned.Warnings = slices.Concat(SharedImportWarnings(s), editorWarnings(planned.Steps), importWarnings(s, request))
	return planned, nil
}

func namedOrAll(s *state.State, names []string) (profiles []*state.Profile, err error) {
	if len(names) == 0 {
		return s.Current().Profiles, nil
	}
	for _, name := range names {
		profile, err := existing(s, name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(profiles, profile) {
			profiles = append(profiles, profile)
		}
	}
	return profiles, nil
}

func (p *Plan) leave(format string, args ...any) {
	p.Left = append(p.Left, fmt.Sprintf(format, args...))
}

func (p *Plan) considerImport(s *state.State, profile *state.Profile, noCLI bool) error {
	if profile.Invalid != nil {
		return profile.Invalid
	}
	for _, setting := range profile.Settings.All() {
		canBeStored := slices.ContainsFunc(authtype.All, func(t authtype.Type) bool {
			return t.Secret() == string(setting.Key)
		})
		switch {
		case !canBeStored && setting.Key != resolve.Password:
		case profile.MethodErr != nil && !errors.Is(profile.MethodErr, flows.ErrLoginNeeded):
			return profile.MethodErr
		case string(setting.Key) != profile.Method.Secret():
			p.leave("Profile %q does not log in with its plain-text %s, which stays at %s.",
				profile.Name(), setting.Key, setting.Source)
		}
	}
	if profile.PlainSecret() != "" {
		p.Steps = append(p.Steps, importStep(s, profile, noCLI))
		return nil
	}
	givesPAT := !noCLI || profile.CLI.Setup != nil
	if step, isNeeded := repairStep(s, profile, givesPAT); isNeeded {
		p.Steps = append(p.Steps, step)
	}
	if candidates := s.Candidates(profile); len(candidates) > 0 {
		p.leave("Profile %q has no login; %s", profile.Name(), s.AttachAdvice(profile, candidates))
	} else if profile.IsManaged() && profile.Login == nil && len(s.Unrecorded(profile)) == 0 {
		p.leave("Profile %q has no login on this machine; %s", profile.Name(), s.LoginAdvice(profile))
	}
	if profile.Route.Form == hook.LeftAlone && profile.Login != nil && !s.Hook.IsInVariable {
		p.leave("%s", s.Hook.NoteOn(profile.Name(), profile.Route, profile.Hook, profile.Hook))
	}
	// A browser login would need a visit to the browser, which import never makes.
	finding, _ := s.CLIFinding(profile)
	isSettled := finding.Fix.Text == "" || finding.Fix.Command == state.Repair || profile.CLI.CanTakePAT()
	if !isSettled && !noCLI && profile.Login != nil && profile.CLI.Unservable(profile.Settings, profile.Method) == "" {
		p.leave("%s; %s", strings.ToUpper(finding.Message[:1])+finding.Message[1:], finding.Fix.Text)
	}
	return nil
}

// importStep tries the secret at its host, and then saves it as any new login is saved.
func importStep(s *state.State, profile *state.Profile, noCLI bool) Step {
	noun := profile.Method.Login.Secret
	settings := profile.Settings
	step := profileStep(profile, nil)
	step.IsImport = true
	store := "the keyring"
	if s.Backend == keyring.File {
		store = "a private file"
	}
	step.Brief = "move its " + noun + " to " + store
	step.Action = fmt.Sprintf("check its %s at %s, move it to %s, and take it out of %s",
		noun, settings.Location(), store, profile.File.Parsed.Path)
	step.Cost = CLICost(s, profile, noCLI)
	if settings.Get(resolve.GroupID) != "" {
		step.Cost += ", and SDKs that know roles will refuse it, except under dbx-credential exec"
	}
	if settings.Get(resolve.Host) == "" || profile.Method.IsEntra() && settings.Get(resolve.AzureResourceID) != "" {
		step.Cost += ", and the SDKs need a host, and a principal that is in the workspace already"
	}
	return step
}

// CLICost says what would stop working in the official CLI if a profile were imported, or returns "".
func CLICost(s *state.State, profile *state.Profile, noCLI bool) string {
	const needsWrapper = officialcli.Tools + " cannot use it without a wrapper, because "
	entry := profile.CLI
	why := entry.Obstacle(profile.Settings, profile.Method)
	switch {
	case why == "" && !entry.IsWanted():
		return ""
	case why == "" && noCLI && entry.Setup == nil:
		why = "--no-cli is given"
	}
	switch {
	case why != "":
		return needsWrapper + entry.WithInstead(why)
	case entry.CheckKnown() != nil:
		return needsWrapper + fault.Cause(entry.CheckKnown())
	case entry.Owner == officialcli.TheUser:
		return officialcli.Tools + " will be " + entry.Entry.Token.User() +
			", by the CLI's own login of that name, unless you replace that"
	case entry.ExposesSecret(profile.Method, s.Backend):
		return officialcli.Tools + " cannot use it, unless you let its token into the CLI's plain-text file"
	case s.CLI.IsCutOffInEditor():
		return officialcli.CutOffInEditor
	}
	return ""
}

// editorWarnings are about VS Code. Each is said once, with the first profile that it concerns.
func editorWarnings(steps []Step) (warnings []string) {
	isPAT := func(step Step) bool {
		return step.IsImport && step.Profile.Method.SendsSecret() && step.Profile.CLI.IsWanted()
	}
	if at := slices.IndexFunc(steps, isPAT); at >= 0 {
		warnings = append(warnings, officialcli.PATLimit(steps[at].Subject))
	}
	isPrincipal := func(step Step) bool { return step.IsImport && !step.Profile.Method.SendsSecret() }
	if at := slices.IndexFunc(steps, isPrincipal); at >= 0 && steps[at].Profile.CLI.IsWanted() {
		warnings = append(warnings, officialcli.PrincipalAdvice(steps[at].Subject))
	}
	return warnings
}

func importWarnings(s *state.State, request ImportRequest) (warnings []string) {
	if !s.CLI.IsInstalled {
		warnings = append(warnings, "If you install the Databricks CLI later, run: dbx-credential setup cli")
	}
	warnings = append(warnings, "Tools that read a secret from the file themselves will stop working: MLflow projects "+
		"and model workers, the old Python CLI, and containers that mount the file. "+
		"To go back, run: dbx-credential import --undo")
	for _, variable := range request.Overrides {
		warnings = append(warnings,
			variable+" is set here. Unset it, or the SDKs will not find the secrets that have moved.")
	}
	if s.Backend == keyring.File {
		warnings = append(warnings,
			"This machine has no keyring, or DBX_KEYRING is set to file, so the secrets go to "+request.FileStore+".")
	}
	return warnings
}
