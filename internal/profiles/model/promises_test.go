package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// transition is one step, with the world before and after it.
type transition struct {
	step
	before, after *world
	// usedBefore and usedAfter have the secret that each profile gets its tokens from.
	usedBefore, usedAfter map[string]string
	// isFinished says that the step has neither failed nor crashed.
	isFinished bool
}

// check returns the first promise that the step has broken.
func (t transition) check() error {
	if t.others != nil {
		t.noteWhatTheUserHasDeleted()
	}
	checks := []func() error{t.eachProfileIsItself}
	if t.ours != nil {
		checks = append(checks, t.noSecretIsLost,
			t.noOtherProfileChanges, t.usersCLIEntriesStay, t.noTokenCanGoAstray, t.twiceChangesNothing)
	}
	// The last two depend on the world alone.
	if !t.after.HasSameContents(t.before.Machine) {
		checks = append(checks, t.after.eachFixWorks, t.after.resetLeavesNothing)
	}
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// noteWhatTheUserHasDeleted is for a secret that an undo has written back, and was killed before it erased it.
func (t transition) noteWhatTheUserHasDeleted() {
	for _, secret := range secretPattern.FindAllString(t.before.Config, -1) {
		if strings.Contains(t.after.Config, secret) || !t.after.isInKeyring(secret) {
			continue
		}
		isStored := slices.ContainsFunc(t.after.start(false).inspect().Logins, func(login *state.Login) bool {
			return login.Secret == secret
		})
		t.after.change(secret, func(c *credential) { c.mayBeLost = c.mayBeLost || !isStored })
	}
}

// onlyCopies lists the PATs and client secrets that the machine has, and must keep.
func (w *world) onlyCopies() (secrets []string) {
	for _, secret := range slices.Sorted(maps.Keys(w.credentials)) {
		issued := w.credentials[secret]
		if issued.method != authtype.Browser && !issued.mayBeLost && w.isKept(secret) {
			secrets = append(secrets, secret)
		}
	}
	return secrets
}

func (t transition) noSecretIsLost() error {
	for _, secret := range t.before.onlyCopies() {
		if !t.after.isKept(secret) && !t.after.credentials[secret].mayBeLost {
			return fmt.Errorf("%s is lost", secret)
		}
	}
	return nil
}

func (t transition) eachProfileIsItself() error {
	w := t.after
	for name, secret := range t.usedAfter {
		issued, profile := w.credentials[secret], w.profile(name)
		// All that the first two releases know of a login's profile is its name and its method.
		if issued.name == name && profile.Get("auth_type") != "" {
			w.give(secret, name)
			issued = w.credentials[secret]
		}
		isInFile := profile.Get("token") == secret || profile.Get("client_secret") == secret
		switch {
		case secret == "":
		case !slices.Contains(issued.families, w.families[name]):
			return fmt.Errorf("profile %s uses %s, which belongs to another profile", name, secret)
		case !isInFile && issued.host != profile.Get("host"):
			return fmt.Errorf("profile %s would send %s to another host", name, secret)
		}
	}
	return nil
}

func (t transition) noOtherProfileChanges() error {
	for name, secret := range t.usedBefore {
		mayChange := t.changes == everyProfile || t.changes == namedProfile && name == t.name
		if now := t.usedAfter[name]; !mayChange && secret != "" && now != secret {
			return fmt.Errorf("profile %s used %s, and now uses %q", name, secret, now)
		}
	}
	return nil
}

// usersCLIEntriesStay lets an entry wait in our keyring, while ours has taken its place.
func (t transition) usersCLIEntriesStay() error {
	w := t.after
	for name, entry := range w.usersEntries {
		_, isDisplaced := w.Items["official-"+record.Digest(name)]
		if w.CLIEntries[name] == entry || isDisplaced {
			continue
		}
		if !t.before.mayBeOursAtOtherHost(name) {
			return fmt.Errorf("the user's own CLI entry for %s is gone", name)
		}
		delete(w.usersEntries, name)
	}
	return nil
}

// mayBeOursAtOtherHost reports the one case in which an entry of the user's is removed. It is the same person's
// as ours, so it may be ours renewed, and the CLI would now send it to another host.
func (w *world) mayBeOursAtOtherHost(name string) bool {
	_, isSetUp := w.Records["official-cli/"+record.Digest(name)]
	issued := w.credentials[w.cliSecret(name)]
	return isSetUp && issued.method == authtype.Browser && w.has(name) && w.profile(name).Get("host") != issued.host
}

// noTokenCanGoAstray holds once a command has run to its end. The CLI sends an entry to whichever host the
// profile of that name has.
func (t transition) noTokenCanGoAstray() error {
	if !t.isFinished {
		return nil
	}
	w := t.after
	for name := range w.CLIEntries {
		secret := w.cliSecret(name)
		issued := w.credentials[secret]
		_, wasSetUp := t.before.Records["official-cli/"+record.Digest(name)]
		wasPutBack := t.before.CLIEntries[name] != w.CLIEntries[name]
		switch {
		case issued.isUsersOwn || issued.isRenewed && (!wasSetUp || wasPutBack):
		case w.has(name) && w.profile(name).Get("host") != issued.host:
			return fmt.Errorf("the CLI would send %s to the host of profile %s", secret, name)
		case issued.isRenewed:
		case !w.has(name):
			return fmt.Errorf("the CLI has %s under the name %s, which any profile may get", secret, name)
		}
	}
	// An entry that we no longer have a record of is the user's from now on.
	for name := range w.CLIEntries {
		if _, isSetUp := w.Records["official-cli/"+record.Digest(name)]; !isSetUp {
			w.change(w.cliSecret(name), func(c *credential) { c.isUsersOwn = c.isUsersOwn || c.isRenewed })
		}
	}
	return nil
}

func (t transition) twiceChangesNothing() error {
	if !t.isFinished || !t.isRepeatable {
		return nil
	}
	again := t.after.clone()
	second := t.step
	second.crashAt = 0
	_ = second.run(again) // It may well say that there is no such profile now.
	if !again.HasSameContents(t.after.Machine) {
		return fmt.Errorf("running it again changes the machine to:\n%s", again)
	}
	return nil
}

func (w *world) problems() []state.Finding {
	return slices.DeleteFunc(w.start(false).inspect().Findings(), func(found state.Finding) bool {
		return found.Level == state.OK
	})
}

func (w *world) eachFixWorks() error {
	problems := w.problems()
	// Many problems have the same fix.
	remaining := map[state.Fix][]state.Finding{}
	for _, problem := range problems {
		fix := state.Fix{Command: problem.Fix.Command, Profile: problem.Fix.Profile, From: problem.Fix.From}
		if fix.Command == state.ByHand {
			continue
		}
		if _, isTried := remaining[fix]; !isTried {
			remaining[fix] = w.problemsAfter(fix)
		}
		// Two logins of one profile may have the same problem.
		if count(remaining[fix], problem) >= count(problems, problem) {
			return fmt.Errorf("the problem %q is still there after its fix, %q", problem.Message, problem.Fix.Text)
		}
	}
	return nil
}

func (w *world) problemsAfter(fix state.Fix) []state.Finding {
	fixed := w.clone()
	p := fixed.start(true)
	_ = p.runFix(fix) // What counts is whether the problem is gone.
	remaining := fixed.problems()
	if !strings.Contains(p.transcript(), errRefused.Error()) {
		return remaining
	}
	// No command of ours can make a host accept a secret.
	return slices.DeleteFunc(remaining, func(found state.Finding) bool { return found.Fix.Command == fix.Command })
}

func count(findings []state.Finding, wanted state.Finding) (n int) {
	for _, found := range findings {
		if found.Message == wanted.Message {
			n++
		}
	}
	return n
}

func (w *world) resetLeavesNothing() error {
	after := w.clone()
	person := after.start(false)
	err := person.reset()
	if err != nil {
		if w.hasEntryInTheWay() {
			return nil
		}
		return fmt.Errorf("reset fails: %w\n%s", err, person.transcript())
	}
	if err := after.checkLeftAlone(w); err != nil {
		return fmt.Errorf("after reset, %w:\n%s", err, after)
	}
	return nil
}

// hasEntryInTheWay reports whether an entry that we keep for the user cannot be put back, as its place has
// one in a form that we do not know. Then reset must fail.
func (w *world) hasEntryInTheWay() bool {
	for name, entry := range w.CLIEntries {
		_, isSetUp := w.Records["official-cli/"+record.Digest(name)]
		if isSetUp && strings.Contains(entry, "split") &&
			strings.Contains(w.Records["official-cli/"+record.Digest(name)], "displaced_in") {
			return true
		}
	}
	return false
}

// checkLeftAlone compares a world that has been reset with the one before.
func (w *world) checkLeftAlone(before *world) error {
	if len(w.Records)+len(w.Items)+len(w.Links) > 0 || strings.Contains(w.Config, "dbx") {
		return errors.New("something of ours is left")
	}
	for _, secret := range before.onlyCopies() {
		if !w.isKept(secret) {
			return fmt.Errorf("%s is lost", secret)
		}
	}
	for name := range w.CLIEntries {
		if issued := w.credentials[w.cliSecret(name)]; !issued.isUsersOwn && !issued.isRenewed {
			return fmt.Errorf("the CLI still has our entry for %s", name)
		}
	}
	for name, entry := range w.usersEntries {
		if w.CLIEntries[name] != entry && !before.mayBeOursAtOtherHost(name) {
			return fmt.Errorf("the user's own CLI entry for %s is not back", name)
		}
	}
	for _, name := range w.file().Names() {
		profile := w.profile(name)
		for _, secret := range []string{profile.Get("token"), profile.Get("client_secret")} {
			isWrittenBack := secret != "" && !strings.Contains(before.Config, secret)
			if issued := w.credentials[secret]; isWrittenBack && !issued.isMisplaced &&
				issued.host != profile.Get("host") {
				return fmt.Errorf("%s is in profile %s, which is for another host", secret, name)
			}
		}
	}
	return transition{after: w, usedAfter: w.secretsInUse()}.eachProfileIsItself()
}
