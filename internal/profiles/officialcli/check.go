package officialcli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Verdict is how the CLI stands to a profile name.
type Verdict int

// The verdicts.
const (
	// Unconcerned means that there is nothing to say.
	Unconcerned Verdict = iota
	// Served means that the CLI has the profile's identity.
	Served
	// Unreadable means that its store cannot be read.
	Unreadable
	// OutOfDate is an entry of ours that needs upkeep.
	OutOfDate
	// Opaque is an entry in a form that we do not know.
	Opaque
	// Refused is an entry that the server does not accept any more.
	Refused
	// NeedsWrapper means that the CLI cannot be given this login.
	NeedsWrapper
	// NotSetUp means that it can, and has not been.
	NotSetUp
	// TwoIdentities means that the CLI has a login of its own, as someone else.
	TwoIdentities
)

// Verdict compares the CLI's entry with the profile's login.
func (s *Situation) Verdict() Verdict {
	profile := s.Profile
	switch {
	case s.Upkeep() != Keep && s.Owner == Unknown && s.Setup.DisplacedIn != "":
		return Opaque // The user's earlier entry cannot be put back until this one is gone.
	case s.Upkeep() != Keep:
		return OutOfDate
	case !profile.ReadsStore || !profile.IsManaged || profile.IsUnsettled || !s.IsWanted() || !s.IsRead:
		return Unconcerned
	case s.Err != nil:
		return Unreadable
	case profile.Login == nil && (s.Owner == Nobody || profile.Method.UsesBrowser()):
		return Unconcerned // Nobody is logged in, or we use the CLI's login.
	case s.Owner == Unknown:
		return Opaque
	case s.HasIdentity() && s.IsRefused():
		return Refused
	case s.HasIdentity():
		return Served
	case s.Owner == TheUser && !s.IsInOtherStore():
		return TwoIdentities
	case s.Obstacle(profile.Settings, profile.Method) != "" || s.FailedTrial() != "":
		return NeedsWrapper
	}
	return NotSetUp
}

// Describe words a verdict. login is the one that the profile uses or has lost, or nil.
func (s *Situation) Describe(verdict Verdict, login *records.Login) string {
	switch verdict {
	case Served:
		return fmt.Sprintf("the Databricks CLI has the login of profile %q", s.Name)
	case Unreadable:
		return "the Databricks CLI's store cannot be read"
	case OutOfDate:
		if s.Profile.ReadsStore {
			return fmt.Sprintf("the Databricks CLI still has an earlier login of profile %q", s.Name)
		}
		return fmt.Sprintf("the Databricks CLI still has our login for profile %q, which is gone or no longer uses it",
			s.Name)
	case Opaque:
		return fault.Cause(s.errOpaque())
	case Refused:
		return fmt.Sprintf("the Databricks CLI's login for profile %q has expired or was revoked, so bundles fail",
			s.Name)
	case NeedsWrapper:
		return fmt.Sprintf("%s cannot use profile %q: %s",
			Tools, s.Name, cmp.Or(s.Obstacle(s.Profile.Settings, s.Profile.Method), s.FailedTrial()))
	case NotSetUp:
		return fmt.Sprintf("%s have no login for profile %q", Tools, s.Name)
	case TwoIdentities:
		ours := "its " + s.Profile.Settings.Get(resolve.AuthType) + " login"
		if login != nil {
			ours = fmt.Sprintf("%s (%s)", cmp.Or(login.User, "an unknown user"), login.SecretName())
		}
		return fmt.Sprintf(
			"profile %q has two identities: %s here and in the SDKs, and %s (its own login) in the Databricks CLI",
			s.Name, ours, s.Entry.Token.User())
	}
	return ""
}

func (s *Situation) errOpaque() error {
	cause := fault.Settings.Errorf(
		"the Databricks CLI's entry for profile %q has a form that this version does not know, and is left alone",
		s.Name)
	return fault.WithFix(cause, "to remove it, run: %s", s.logoutCommand())
}

// CheckKnown fails if the entry cannot be read, or has a form that we must leave alone.
func (s *Situation) CheckKnown() error {
	if s.Owner == Unknown {
		return s.errOpaque()
	}
	return s.Err
}

// ErrUnservable marks the failures for which a wrapper is the only way.
var ErrUnservable = errors.New(Tools + " cannot use this profile")

// CheckServable fails if the CLI cannot be given the profile's login.
func (s *Situation) CheckServable() error {
	why := s.Obstacle(s.Profile.Settings, s.Profile.Method)
	if why == "" {
		return s.CheckKnown()
	}
	err := fmt.Errorf("%w: %s", ErrUnservable, why)
	if instead := s.Instead(); instead != "" {
		return fault.WithFix(err, "without a wrapper, %s", instead)
	}
	return err
}

// Cost is something that a person must agree to before the CLI is given a login.
type Cost struct{ Fact, Question string }

// Costs lists those for the profile's login.
func (s *Situation) Costs() (costs []Cost) {
	if s.Owner == TheUser && !s.IsInOtherStore() {
		costs = append(costs, Cost{
			Fact: fmt.Sprintf("the Databricks CLI has a login of its own for profile %q, as %s",
				s.Name, s.Entry.Token.User()),
			Question: "Replace it? An undo puts it back.",
		})
	}
	if s.ExposesSecret(s.Profile.Method, s.Profile.Login.Backend) {
		costs = append(costs, Cost{
			Fact:     "the Databricks CLI keeps its logins in a plain-text file, " + CachePath(),
			Question: "Copy the token there?",
		})
	}
	return costs
}

// CanTakePAT reports whether the CLI lacks the profile's PAT, and can be given it with no question.
func (s *Situation) CanTakePAT() bool {
	return s.Verdict() == NotSetUp && s.Profile.Login != nil && s.Profile.Method.SendsSecret() && len(s.Costs()) == 0
}

// ExplainUnserved words the failure to give the CLI a login, for a person whose own login has worked.
func ExplainUnserved(name string, err error) error {
	if errors.Is(err, ErrUnservable) {
		return fault.WithFix(err, "%s", WrapperAdvice())
	}
	cause := fmt.Errorf("%s do not have this login yet: %w", Tools, err)
	return fault.WithStep(cause, "run: dbx-credential setup cli --profile "+printable.ShellWord(name))
}

// Refusal is the error for a cost that nobody has agreed to.
func (c Cost) Refusal(name string) error {
	return fault.WithFix(fault.Settings.Errorf("%s", c.Fact),
		"to continue anyway, run: dbx-credential setup cli --yes --profile %s", printable.ShellWord(name))
}
