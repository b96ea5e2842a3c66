package govern

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// outageLimit is how many secrets in a row may find the host down before the rest are given up.
const outageLimit = 3

// Revoke deletes those of ids that the issuer lists, and reports each of the others as a failure.
func Revoke(ctx context.Context, person Person, issuer Issuer, logins Logins, ids []string) error {
	known, err := issuer.List(ctx)
	if err != nil {
		return err
	}
	terms, labels := issuer.Terms(), map[string]string{}
	for _, secret := range known {
		labels[secret.ID] = secret.Label
	}
	var found, lines []string
	for _, id := range ids {
		if label, ok := labels[id]; ok {
			found = append(found, id)
			lines = append(append(lines, "  "+label), logins.using(id, "")...)
		} else {
			person.Complain(fmt.Errorf("there is no %s %s; see: dbx-credential %s", terms.Noun, id, terms.ListCommand))
		}
	}
	done := 0
	var last error
	if len(found) > 0 {
		plan := Plan{Destroys: true, Lines: append([]string{fmt.Sprintf("%s %s %s for good:", terms.Delete, ui.Count(len(found), terms.Noun), terms.Whose)}, lines...)}
		if allowed, err := person.Allows(ctx, plan); !allowed && (err != nil || len(found) == len(ids)) {
			return err
		} else if allowed {
			done, last = deleteEach(ctx, person, issuer, logins.savedLast(found))
		}
	}
	if done < len(ids) {
		return max(fault.Failed, fault.KindOf(last)).Errorf("%d of %s not %s", len(ids)-done, ui.Count(len(ids), terms.Noun), strings.ToLower(terms.Deleted))
	}
	person.Say(terms.Deleted + " " + ui.Count(done, terms.Noun) + ".")
	return nil
}

// savedLast puts the secrets of our own logins at the end, as one of them may be doing the revoking.
func (l Logins) savedLast(ids []string) []string {
	for _, login := range l {
		if at := slices.Index(ids, login.SecretID); at >= 0 {
			ids = append(slices.Delete(ids, at, at+1), login.SecretID)
		}
	}
	return ids
}

func deleteEach(ctx context.Context, person Person, issuer Issuer, ids []string) (done int, last error) {
	outages := 0
	for i, id := range ids {
		progress := fmt.Sprintf("[%d/%d] %s ", i+1, len(ids), id)
		err := issuer.Delete(ctx, id)
		if err == nil || api.IsNotFound(err) { // A retry may find it gone.
			person.Say(progress + strings.ToLower(issuer.Terms().Deleted))
			done, outages = done+1, 0
			continue
		}
		last = err
		person.Say(progress + "FAILED: " + strings.ReplaceAll(err.Error(), "\n", "; "))
		if errors.Is(err, fault.Unreachable) {
			outages++
		}
		if kind := fault.KindOf(err); i+1 < len(ids) && (outages == outageLimit || kind == fault.Cancelled || kind == fault.LoginNeeded) {
			person.Say("Stopped. Not tried: " + strings.Join(ids[i+1:], " "))
			break
		}
	}
	return done, last
}
