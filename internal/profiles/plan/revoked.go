package plan

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// ForgetRevoked wishes that secrets which the server has revoked are no longer kept for an undo.
type ForgetRevoked struct {
	// SecretIDs are the server's IDs of them.
	SecretIDs []string
	// Secret is the value of one that was replaced in the profile at Place, or "".
	Secret string
	Place  config.Place
}

// Look implements [Wish].
func (w ForgetRevoked) Look() state.Look { return lookAt(state.Focus{Place: w.Place}) }

// Next implements [Wish].
func (w ForgetRevoked) Next(s *state.State) (changes []Change, err error) {
	for _, login := range s.Logins {
		hasID := login.SecretID != "" && slices.Contains(w.SecretIDs, login.SecretID)
		hasValue := w.Secret != "" && login.Secret == w.Secret
		if login.IsReplaced() && (hasID || hasValue) {
			changes = append(changes, EndLogin{Login: login.Stored})
		}
	}
	return changes, nil
}
