package officialcli

import (
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Situation is all that is known of the CLI and one profile name: the CLI's entry, our record of it, and
// the profile that has the name now. Its methods are the rules, and do no I/O.
type Situation struct {
	Name string
	CLI  *Installation
	// Setup is our record of the entry, or nil. Only a profile of ~/.databrickscfg has one.
	Setup *records.CLISetup

	// IsRead says that the store was asked. Entry and Owner are known unless that gave Err.
	IsRead bool
	Entry  Entry
	Owner  Owner
	Err    error

	// Profile is the zero value if no profile has the name any more.
	Profile Profile
	// Namesake is another config file in which the CLI would use this entry for a profile, or "".
	Namesake string
	// TakesOurEntry says that the profile is in another file, and has the name of one that we gave to the CLI.
	TakesOurEntry bool
}

// Profile is a profile, as far as it matters to the CLI.
type Profile struct {
	ID       config.ID
	Host     string
	Settings resolve.Settings
	// Method is that of its login, or else the one that it names.
	Method        authtype.Type
	IsInUsualFile bool
	// ReadsStore says that its auth_type makes the CLI look for an entry.
	ReadsStore bool
	// IsManaged says that it has lines of ours.
	IsManaged bool
	// Login is the stored one that it uses, or nil. Secret is "" unless it was read.
	Login  *records.Login
	Secret string
	// IsUnsettled says that the profile or its file cannot be read, or that a token was pasted into it.
	// Its entry waits until that is put right.
	IsUnsettled bool
	// Trial is the last one in which the CLI could not take the login.
	Trial records.CLITrial
}

// Backend returns the store that has the entry: where we wrote one, or else where the CLI looks.
func (s *Situation) Backend() keyring.Backend {
	if s.Setup != nil {
		return s.Setup.Backend
	}
	return s.CLI.Store.Backend
}

// IsInOtherStore reports whether the CLI has been switched to another store since we wrote the entry.
func (s *Situation) IsInOtherStore() bool {
	return s.Setup != nil && s.CLI.BackendFor(s.Setup) != s.Setup.Backend
}

// IsWanted reports whether a new login is passed on to the CLI without being asked for.
func (s *Situation) IsWanted() bool { return s.Setup != nil || s.CLI.IsInstalled }

// WantsLogin is IsWanted for a command that has --no-cli. That flag does not end an earlier setup.
func (s *Situation) WantsLogin(noCLI bool) bool { return s.Setup != nil || s.CLI.IsInstalled && !noCLI }

// IsOurs reports whether we may replace or remove the entry.
func (s *Situation) IsOurs() bool { return s.Owner == Us || s.Owner == ProbablyUs }

// IsFree reports whether the store is known to have no entry of anyone else's under the name.
func (s *Situation) IsFree() bool {
	return s.IsRead && s.Err == nil && (s.IsOurs() || s.Owner == Nobody)
}

// Unservable says why the CLI can never hold a login of these settings by a method, or returns "".
func (s *Situation) Unservable(settings resolve.Settings, method authtype.Type) string {
	return unservable(settings, method, s.Profile.IsInUsualFile)
}

// Obstacle adds to that what stands in the way on this machine.
func (s *Situation) Obstacle(settings resolve.Settings, method authtype.Type) string {
	if why := s.Unservable(settings, method); why != "" {
		return why
	}
	isBeforeKeyring := strings.HasPrefix(s.CLI.Version, "0.") && !strings.HasPrefix(s.CLI.Version, "0.0.0")
	switch {
	case s.Namesake != "" && s.IsWanted():
		return "the CLI would use this login for the profile of the same name in " + s.Namesake + " too"
	case s.CLI.StoreErr != nil:
		return fault.Cause(s.CLI.StoreErr)
	case isBeforeKeyring && s.CLI.BackendFor(s.Setup) != keyring.File:
		return "the CLI is version " + printable.Excerpt(s.CLI.Version) +
			", and reads the keyring only from version 1.0"
	}
	return ""
}

// FailedTrial says why the CLI could not take the login when that was last tried, or returns "".
func (s *Situation) FailedTrial() string {
	if s.Profile.Trial.Backend != s.CLI.Store.Backend {
		return ""
	}
	return s.Profile.Trial.Why
}

// Instead says what the CLI does with a profile that it is not given, if that is more than failing.
func (s *Situation) Instead() string {
	switch {
	case s.TakesOurEntry:
		return "the CLI loses the login of the profile of the same name in ~/.databrickscfg, " +
			"which it would otherwise use for this one"
	case s.Owner == TheUser:
		return "the CLI will be " + s.Entry.Token.User() + ", by its own login of that name; to end that, run: " +
			s.logoutCommand()
	}
	return ""
}

// WithInstead adds that to the reason why the CLI is not given a profile.
func (s *Situation) WithInstead(why string) string {
	if instead := s.Instead(); instead != "" {
		return why + ". Also, " + instead
	}
	return why
}

func (s *Situation) logoutCommand() string {
	return "databricks auth logout --profile " + printable.ShellWord(s.Name)
}

// ExposesSecret reports whether a PAT would go from a keyring into the CLI's plain-text file, to which the
// person has not agreed yet. storedIn is where we keep the PAT.
func (s *Situation) ExposesSecret(method authtype.Type, storedIn keyring.Backend) bool {
	hasAgreed := s.Setup != nil && s.Setup.Backend == keyring.File && s.Setup.HasToken
	isPlain := s.CLI.BackendFor(s.Setup) == keyring.File
	return method.SendsSecret() && isPlain && storedIn != keyring.File && !hasAgreed
}

// isSetUpFor reports whether our record says that the entry was made for a login.
func (s *Situation) isSetUpFor(login records.Login) bool {
	if s.Setup == nil {
		return false
	}
	if login.IsOnlyCopy() {
		return s.Setup.LoginID == login.ID
	}
	return s.Setup.Identity == IdentityOf(login)
}

// HasIdentity reports whether the entry is the same identity as the profile's login.
func (s *Situation) HasIdentity() bool {
	login, token := s.Profile.Login, s.Entry.Token
	switch {
	case login == nil || token == nil || login.GroupID != "" || s.IsInOtherStore():
		return false
	case s.IsOurs():
		return s.isSetUpFor(*login)
	case login.Type().SendsSecret():
		return token.AccessToken == s.Profile.Secret
	case !login.Type().UsesBrowser() || token.RefreshToken == "":
		return false
	}
	claims, _ := web.ParseClaims(token.AccessToken)
	issuer, _, _ := hosts.Parse(claims.Issuer)
	return strings.EqualFold(claims.Who(), login.User) && issuer.String() == login.Host
}

// HasSecondLogin reports whether the entry is a browser login that we have made for the profile's user.
func (s *Situation) HasSecondLogin() bool {
	return s.IsOurs() && s.HasIdentity() && s.Entry.Token.RefreshToken != ""
}

// IsRefused reports whether the server was found to refuse the entry.
func (s *Situation) IsRefused() bool {
	return s.Setup != nil && s.Entry.Token != nil && s.Setup.Refused == s.Entry.Token.Fingerprint()
}

// Upkeep is what our entry needs, now that its profile is as it is.
type Upkeep int

// The kinds of upkeep.
const (
	Keep Upkeep = iota
	// Update means that the profile has another PAT now, which can take the place of the earlier one.
	Update
	// Withdraw means that the entry is for another host, identity or profile.
	Withdraw
)

// Upkeep needs our record and the profile alone, so the CLI's store is opened only if there is work.
func (s *Situation) Upkeep() Upkeep {
	profile := s.Profile
	switch {
	case s.Setup == nil:
		return Keep
	case !profile.ReadsStore || s.Namesake != "":
		return Withdraw
	case profile.Login == nil:
		return s.upkeepWithoutLogin()
	case s.Unservable(profile.Settings, profile.Method) != "":
		return Withdraw
	case s.isSetUpFor(*profile.Login):
		return Keep
	case profile.Method.SendsSecret() && !s.IsInOtherStore() && !s.ExposesSecret(profile.Method, profile.Login.Backend):
		return Update
	}
	return Withdraw
}

func (s *Situation) upkeepWithoutLogin() Upkeep {
	profile := s.Profile
	if s.Setup.ProfileID != profile.ID || s.Setup.Host != profile.Host {
		return Withdraw
	}
	// The CLI's own browser login outlives one of ours that the server has ended.
	isSecondLogin := !s.Setup.HasToken && profile.Method.UsesBrowser()
	if profile.IsUnsettled || isSecondLogin && s.Unservable(profile.Settings, profile.Method) == "" {
		return Keep
	}
	return Withdraw
}

// MayGoToOtherHost reports whether an entry that may be our renewed login is now under the name of a
// profile for another host. It is of no use there to anyone, and is removed whoever has made it.
func (s *Situation) MayGoToOtherHost() bool {
	if s.Setup == nil || s.Entry.Token == nil || !slices.Contains(s.Setup.Holders, s.Entry.Token.Holder()) {
		return false
	}
	return s.Profile.Host != "" && s.Profile.Host != s.Setup.Host
}
