package session

import (
	"errors"
	"strings"
)

// ProfileFlag is the one common flag that most calls have.
type ProfileFlag struct {
	Profile string `short:"p" placeholder:"NAME" help:"Profile in .databrickscfg."`
}

// Flags are those that every command takes.
type Flags struct {
	ProfileFlag
	Host        string  `placeholder:"URL" help:"Workspace or account console."`
	AccountID   string  `placeholder:"ID" help:"Account ID, on a host that serves several accounts."`
	WorkspaceID string  `placeholder:"ID" help:"Workspace ID, on a unified host. Use none for the account level."`
	GroupID     string  `placeholder:"ID" help:"Assume the role of this group, with only its permissions."`
	AuthType    string  `placeholder:"METHOD" help:"Force a method, such as pat, oauth-m2m or azure-cli."`
	NoPrompt    bool    `help:"Never ask anything on the terminal."`
	Timeout     Timeout `json:"-" placeholder:"DURATION" help:"Return a token or an error within this time, and do not offer a login. A renewal continues in the background."`
	Debug       bool    `help:"Explain each step on stderr. No secret is shown."`
	// Scopes come from the [ScopesFlag] of the commands that have one.
	Scopes string `kong:"-"`
}

// ScopesFlag is that of a command which gets a token.
type ScopesFlag struct {
	Scopes ScopeList `placeholder:"A,B" help:"Limit the token of a service principal or a federated job to these APIs."`
}

// ScopeList is never empty, so that a variable which is not set cannot ask for every scope.
type ScopeList string

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *ScopeList) UnmarshalText(text []byte) error {
	if *l = ScopeList(strings.TrimSpace(string(text))); *l == "" {
		return errors.New("it is empty; name a scope, or leave the flag out")
	}
	return nil
}

// Narrow applies the flag to a session.
func (f ScopesFlag) Narrow(s *Session) { s.Scopes = string(f.Scopes) }

// ChooseIdentity reports whether a flag other than --profile has a say in the identity.
func (f Flags) ChooseIdentity() bool {
	return f.Host+f.AccountID+f.WorkspaceID+f.GroupID+f.AuthType+f.Scopes != ""
}
