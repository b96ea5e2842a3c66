package flows

import (
	"slices"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func TestEveryRowHasItsFileAndNamesRealSettings(t *testing.T) {
	for _, row := range authtype.All {
		if m := method.Named(row.Name); m.Assess == nil || m.Prepare == nil || (m.CheckOwner == nil) != (row.LoginOwner == "") {
			t.Errorf("%s is not implemented in full", row.Name)
		}
		for _, key := range slices.Concat(row.Completed, row.Supports, []string{row.Client, row.Credential}) {
			if key != "" && !slices.Contains(resolve.Keys(), resolve.Key(key)) {
				t.Errorf("%s names the unknown setting %s", row.Name, key)
			}
		}
	}
}
