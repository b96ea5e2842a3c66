package session

import (
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// user returns the person that the identity's profile is logged in as, or last was. It may be "".
func (s *Source) user() string {
	found := s.session.Machine().InspectFiles()
	return found.UserOf(found.Profile(config.PlaceOf(s.Settings)), s.Settings.Location())
}

// warnOfOtherUser is for a profile whose own login has ended, and that now uses the official CLI's.
func (s *Source) warnOfOtherUser(token flows.Token) {
	if token.Method != flows.MethodBrowser || s.Settings.Profile == "" {
		return
	}
	ended, _ := s.session.Records().SignIn(config.ClaimOf(s.Settings).ID) // Then nothing is known.
	if ended.User == "" || ended.Host != s.Settings.Location() {
		return
	}
	if claims, _ := web.ParseClaims(token.AccessToken); claims.Who() != "" &&
		!strings.EqualFold(claims.Who(), ended.User) {
		s.session.Warn(fmt.Sprintf("profile %q was %s, but now uses the Databricks CLI's login, which is %s\n"+
			"to choose its user, run: dbx-credential login --profile %s",
			s.Settings.Profile, ended.User, claims.Who(), printable.ShellWord(s.Settings.Profile)))
	}
}
