package plan

import (
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// GiveToCLI wishes that the official CLI has the identity of a profile's login.
type GiveToCLI struct {
	Place config.Place
	// LoginID is the login that the token was got for.
	LoginID string
	// Token is the PAT, or the second browser login.
	Token officialcli.Token
	// HasAgreed says that the person accepts the [officialcli.Situation.Costs].
	HasAgreed bool
}

// Look implements [Wish].
func (w GiveToCLI) Look() state.Look {
	look := lookAt(state.Focus{Place: w.Place})
	look.NeedsCLI = true
	return look
}

// Next implements [Wish].
func (w GiveToCLI) Next(s *state.State) ([]Change, error) {
	profile := s.Profile(w.Place)
	entry := profile.CLI
	switch {
	case profile.Login == nil || profile.Login.ID != w.LoginID || !entry.Profile.ReadsStore:
		return nil, state.ErrChangedMeanwhile
	case entry.IsInOtherStore():
		return withdrawFromCLI(entry)
	}
	if err := entry.CheckServable(); err != nil {
		return nil, err
	}
	if entry.Owner == officialcli.Us && entry.HasIdentity() &&
		entry.Entry.Token.Fingerprint() == w.Token.Fingerprint() {
		return nil, nil
	}
	if costs := entry.Costs(); len(costs) > 0 && !w.HasAgreed {
		return nil, costs[0].Refusal(profile.Name())
	}
	return giveToCLI(s, entry, w.Token), nil
}

// giveToCLI writes an entry for the profile's login. The record comes first, so that after any failure the
// entry is still known to be ours. An entry of the user's own is kept.
func giveToCLI(s *state.State, entry *officialcli.Situation, token officialcli.Token) []Change {
	backend := entry.Backend()
	setup := officialcli.NewSetup(entry.Name, backend, entry.Profile.ID, *entry.Profile.Login, token, s.Now)

	// It is for nobody yet, so if the work stops here the entry counts as out of date.
	unfinished := records.CLISetup{
		Profile:      entry.Name,
		Backend:      backend,
		Fingerprints: setup.Fingerprints,
		HasToken:     setup.HasToken,
	}
	if earlier := entry.Setup; earlier != nil {
		setup.DisplacedIn = earlier.DisplacedIn
	}
	if entry.IsOurs() {
		unfinished.Fingerprints = append(slices.Clone(setup.Fingerprints), entry.Entry.Token.Fingerprint())
	}
	var keep []Change
	if entry.Owner == officialcli.TheUser {
		// In the CLI's own backend, so that a secret never moves from a keyring to a file.
		setup.DisplacedIn = backend
		keep = []Change{KeepDisplaced{Backend: backend, Name: entry.Name, Entry: entry.Entry.Raw}}
	}
	unfinished.DisplacedIn = setup.DisplacedIn
	write := WriteCLIEntry{
		Backend:      backend,
		Name:         entry.Name,
		Entry:        token.Encode(backend),
		ReplacesOurs: entry.IsOurs(),
	}
	return slices.Concat([]Change{SaveCLISetup{Setup: unfinished}}, keep, []Change{write, SaveCLISetup{Setup: setup}})
}

// withdrawFromCLI takes our entry out, and puts back the one that it replaced. One that the user has
// made since stays.
func withdrawFromCLI(entry *officialcli.Situation) (changes []Change, err error) {
	setup := entry.Setup
	switch {
	case entry.Err != nil:
		cause := fmt.Errorf("the Databricks CLI may still have our login for profile %q: %w", entry.Name, entry.Err)
		return nil, fault.WithStep(cause, "then run: dbx-credential doctor --fix")
	case entry.Owner == officialcli.Unknown && setup.DisplacedIn != "":
		return nil, entry.CheckKnown() // The user's earlier entry has nowhere to go yet.
	case entry.Owner == officialcli.Unknown:
		return []Change{RemoveCLISetup{Name: entry.Name}, Warn{Text: entry.CheckKnown().Error()}}, nil
	}
	isEmptied := entry.Owner == officialcli.Nobody && setup.DisplacedIn != ""
	if entry.IsOurs() || isEmptied || entry.MayGoToOtherHost() {
		changes = append(changes, RestoreCLIEntry{
			Backend:     setup.Backend,
			DisplacedIn: setup.DisplacedIn,
			Name:        entry.Name,
		})
	}
	if setup.DisplacedIn != "" {
		// From here on nothing is ours, though the entry that is back may be the same person's.
		spent := records.CLISetup{Profile: entry.Name, Backend: setup.Backend, DisplacedIn: setup.DisplacedIn}
		changes = append(changes,
			SaveCLISetup{Setup: spent}, KeepDisplaced{Backend: setup.DisplacedIn, Name: entry.Name})
	}
	return append(changes, RemoveCLISetup{Name: entry.Name}), nil
}

// leaveToUser gives up an entry that the user may have made. An undo must never remove one of those.
func leaveToUser(entry *officialcli.Situation) []Change {
	if entry.Setup == nil || entry.Owner != officialcli.ProbablyUs || entry.Setup.DisplacedIn != "" {
		return nil
	}
	return []Change{RemoveCLISetup{Name: entry.Name}, Warn{Text: fmt.Sprintf(
		"the Databricks CLI keeps its login of %s for profile %q, as you may have made that one yourself\n"+
			"to end it, run: databricks auth logout --profile %s",
		entry.Entry.Token.User(), entry.Name, printable.ShellWord(entry.Name))}}
}

// RemoveFromCLI wishes that the official CLI has no entry of ours under a name.
type RemoveFromCLI struct{ Name string }

// Look implements [Wish].
func (w RemoveFromCLI) Look() state.Look {
	return lookAt(state.Focus{Place: config.Place{Profile: w.Name}})
}

// Next implements [Wish].
func (w RemoveFromCLI) Next(s *state.State) ([]Change, error) {
	entry := s.CLIEntry(w.Name)
	if entry == nil {
		return nil, s.StoreErr
	}
	return withdrawFromCLI(entry)
}

// NoteCLICheck wishes that our record has the outcome of asking the official CLI for a token.
type NoteCLICheck struct {
	Name string
	// WasOurs says that the entry was exactly ours before. If the CLI has renewed it for us, it still is.
	WasOurs   bool
	IsRefused bool
}

// Look implements [Wish].
func (w NoteCLICheck) Look() state.Look {
	return lookAt(state.Focus{Place: config.Place{Profile: w.Name}})
}

// Next implements [Wish].
func (w NoteCLICheck) Next(s *state.State) ([]Change, error) {
	entry := s.CLIEntry(w.Name)
	if entry == nil || entry.Entry.Token == nil {
		return nil, nil
	}
	setup := *entry.Setup
	fingerprint := entry.Entry.Token.Fingerprint()
	isRenewed := w.WasOurs && entry.Owner != officialcli.Us &&
		slices.Contains(setup.Holders, entry.Entry.Token.Holder())
	if !isRenewed && w.IsRefused == entry.IsRefused() {
		return nil, nil
	}
	if isRenewed {
		setup.Fingerprints = []string{fingerprint}
		setup.Written = s.Now
	}
	setup.Refused = ""
	if w.IsRefused {
		setup.Refused = fingerprint
	}
	return []Change{SaveCLISetup{Setup: setup}}, nil
}

// NoteCLITrial wishes that we remember why the official CLI could not take a profile's login.
type NoteCLITrial struct {
	Place config.Place
	Trial records.CLITrial
}

// Look implements [Wish].
func (w NoteCLITrial) Look() state.Look { return lookAt(state.Focus{Place: w.Place}) }

// Next implements [Wish].
func (w NoteCLITrial) Next(s *state.State) ([]Change, error) {
	id := s.Profile(w.Place).ID
	signIn := s.SignIns[id]
	if signIn.CLITrial == w.Trial {
		return nil, nil
	}
	signIn.ID = id
	signIn.CLITrial = w.Trial
	return []Change{SaveSignIn{SignIn: signIn}}, nil
}
