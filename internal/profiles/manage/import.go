package manage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// Importer tries the plain-text secret of a profile at its host, and saves it as that profile's login. It
// returns where the secret is then, for a person.
type Importer func(ctx context.Context, profile *state.Profile) (storedIn string, err error)

// Import moves plain-text secrets to the keyring, and repairs the profiles that have a login.
func (m *Manager) Import(ctx context.Context, request plan.ImportRequest, importer Importer) error {
	s, err := m.inspectAll(ctx, true)
	if err != nil {
		return err
	}
	planned, err := plan.Import(s, request)
	if err != nil {
		return err
	}
	run := &importRun{Manager: m, state: s, importer: importer, noCLI: request.NoCLI}
	_, err = m.carryOut(ctx, s, planned, "There is nothing to import.", run.step)
	run.warnOfCopies()
	m.warnOfUnfinished()
	return err
}

// Repair is "doctor --fix". It makes each repair that needs no new login.
func (m *Manager) Repair(ctx context.Context, importer Importer, tools Tools) error {
	s, err := m.inspectAll(ctx, true)
	if err != nil {
		return err
	}
	run := &importRun{Manager: m, state: s, importer: importer, tools: tools}
	_, err = m.carryOut(ctx, s, plan.Repairs(s, tools.NeedingRepair(ctx)), "There is nothing to repair.", run.step)
	run.warnOfCopies()
	return cmp.Or(err, m.errUnfinished())
}

// Reattach is "import --from". It gives a profile a login that no profile uses.
func (m *Manager) Reattach(ctx context.Context, name, from string) error {
	s, err := m.inspectAll(ctx, false)
	if err != nil {
		return err
	}
	planned, err := plan.Reattach(s, name, from)
	if err != nil {
		return err
	}
	_, err = m.carryOut(ctx, s, planned, "", m.runWish)
	m.warnOfUnfinished()
	return err
}

// importRun carries out a plan that may have secrets to import.
type importRun struct {
	*Manager
	// state is the one that the plan was made from.
	state    *state.State
	importer Importer
	tools    Tools
	noCLI    bool
	// imported has each profile that was, as it was before.
	imported []*state.Profile
}

func (r *importRun) step(ctx context.Context, step plan.Step) (outcome, error) {
	if step.Tool != "" {
		return outcome{}, r.tools.Repair(ctx, plan.ToolSetup{Tool: step.Tool, Target: step.Subject})
	}
	if !step.IsImport {
		return r.runWish(ctx, step)
	}
	profile := step.Profile
	storedIn, err := r.importer(ctx, profile)
	if err != nil {
		return outcome{}, err
	}
	result := outcome{hasEdited: true, done: []string{"its " + profile.Method.Login.Secret + " is now in " + storedIn}}
	isServed := false
	if profile.CLI.WantsLogin(r.noCLI) {
		isServed, err = r.ShareWithCLI(ctx, Sharing{Place: profile.Place})
	}
	switch {
	case isServed:
		result.done = append(result.done, officialcli.Tools+" use it too")
	case err != nil:
		if err := r.goOnWithoutCLI(ctx, profile, err); err != nil {
			return outcome{}, err
		}
	}
	r.imported = append(r.imported, profile)
	return result, nil
}

// goOnWithoutCLI lets a person take the import back if the plan has promised that the official CLI would work.
func (r *importRun) goOnWithoutCLI(ctx context.Context, profile *state.Profile, failure error) error {
	wasPromised := plan.CLICost(r.state, profile, r.noCLI) == ""
	explained := officialcli.ExplainUnserved(profile.Name(), failure).Error()
	if !wasPromised || !r.Person.CanBeAsked() {
		if wasPromised || !errors.Is(failure, officialcli.ErrUnservable) {
			r.Person.Warn(fmt.Sprintf("profile %q: %s", profile.Name(), explained))
		}
		return nil
	}
	if agreed, _ := r.Person.Agrees(ctx, explained, "Import it anyway?"); agreed {
		return nil
	}
	ctx = context.WithoutCancel(ctx) // Ctrl-C at the question means no.
	now := r.Inspect(ctx, plan.Repair{Place: profile.Place}.Look())
	_, err := r.apply(ctx, plan.Step{Wish: plan.UndoImport(now, profile.Place)})
	return cmp.Or(err, errors.New(fault.Cause(failure)))
}

// warnOfCopies looks in comments, other profiles, and the backup that the official CLI makes.
func (r *importRun) warnOfCopies() {
	if len(r.imported) == 0 {
		return
	}
	for _, file := range r.Files.WithBackup(r.state.Current().ID) {
		for _, profile := range r.imported {
			before, _, isFound := strings.Cut(file.Text, profile.PlainSecret())
			if isFound {
				line := strings.Count(before, "\n") + 1
				r.Person.Warn(fmt.Sprintf("%s:%d still has a copy of the %s of profile %q; remove it",
					file.Path, line, profile.Method.Login.Secret, profile.Name()))
			}
		}
	}
}
