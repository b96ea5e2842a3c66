package govern_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
)

// world is the issuer, the destination and the person. It records each step, and fails those named.
type world struct {
	failing, steps []string
	scopes         []string
	kept           bool
}

func (w *world) step(name string) error {
	if w.steps = append(w.steps, name); slices.Contains(w.failing, name) {
		return fault.Unreachable.Errorf("%s failed", name)
	}
	return nil
}

func (*world) Terms() govern.Terms {
	return govern.Terms{Noun: "token", Delete: "Revoke", Deleted: "Revoked", DeleteCommand: "pat revoke"}
}

func (w *world) List(context.Context) (all []govern.Secret, err error) {
	for id := range strings.FieldsSeq("old a b c d") {
		all = append(all, govern.Secret{ID: id, Scopes: []string{"sql"}})
	}
	return all, w.step("list")
}

func (w *world) Create(_ context.Context, spec govern.Spec) (govern.Secret, error) {
	if w.scopes != nil {
		spec.Scopes = w.scopes
	}
	return govern.Secret{ID: "new", Scopes: spec.Scopes}, w.step("create")
}

func (w *world) Delete(_ context.Context, id string) error   { return w.step("delete-" + id) }
func (w *world) Prepare(context.Context, *govern.Plan) error { return w.step("prepare") }
func (w *world) Deliver(context.Context, govern.Secret) (bool, error) {
	return w.kept, w.step("deliver")
}
func (*world) Choose(context.Context, string, []string) (int, error) { return -1, nil }
func (*world) Say(string)                                            {}
func (*world) Complain(error)                                        {}

func (w *world) Allows(context.Context, govern.Plan) (bool, error) {
	err := w.step("ask")
	return err == nil, err
}

func (w *world) rotate(t *testing.T, recorded, given string) error {
	successor := func(govern.Secret) (govern.Spec, govern.Destination) { return govern.Spec{}, w }
	return govern.Rotation{Issuer: w, RecordedID: recorded, GivenID: given, Successor: successor}.Run(t.Context(), w)
}

func (w *world) check(t *testing.T, err error, steps, says string) {
	t.Helper()
	if got := strings.Join(w.steps, " "); got != steps || (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
		t.Errorf("failing %v: took %q and ended in %v; want %q and %q", w.failing, got, err, steps, says)
	}
}

func TestTheOldSecretGoesOnlyAfterTheNewHasArrived(t *testing.T) {
	for _, test := range []struct {
		world
		steps, says string
	}{
		{world{}, "list prepare ask create deliver delete-old", ""},
		{world{failing: []string{"list"}}, "list", "list failed"},
		{world{failing: []string{"prepare"}}, "list prepare", "prepare failed"},
		{world{failing: []string{"ask"}}, "list prepare ask", "ask failed"},
		{world{failing: []string{"create"}}, "list prepare ask create", "create failed"},
		{world{scopes: []string{"all-apis"}}, "list prepare ask create delete-new", "did not limit"},
		{world{failing: []string{"deliver"}}, "list prepare ask create deliver delete-new", "deleted again"},
		{world{failing: []string{"deliver"}, kept: true}, "list prepare ask create deliver", "is kept"},
		{world{failing: []string{"deliver", "delete-new"}}, "list prepare ask create deliver delete-new", "could not be deleted"},
		{world{failing: []string{"delete-old"}}, "list prepare ask create deliver delete-old", "pat revoke old"},
	} {
		test.check(t, test.rotate(t, "old", ""), test.steps, test.says)
	}
}

func TestTheOldSecretIsNeverGuessed(t *testing.T) {
	for ids, says := range map[[2]string]string{{"", ""}: "--old-id", {"old", "a"}: "drop --old-id", {"gone", ""}: "no token with the ID gone"} {
		w := &world{}
		w.check(t, w.rotate(t, ids[0], ids[1]), "list", says)
	}
}

func TestRevokingGoesOnAfterAFailureAndEndsWithOurOwn(t *testing.T) {
	ours := govern.Logins{{SecretID: "a"}}
	for _, test := range []struct{ failing, ids, steps, says string }{
		{"", "a b", "list ask delete-b delete-a", ""},
		{"list", "a", "list", "list failed"},
		{"ask", "a", "list ask", "ask failed"},
		{"", "b unknown", "list ask delete-b", "1 of 2"},
		{"delete-b", "b c", "list ask delete-b delete-c", "1 of 2"},
		{"delete-b delete-c delete-d", "a b c d", "list ask delete-b delete-c delete-d", "4 of 4"},
	} {
		w := &world{failing: strings.Fields(test.failing)}
		err := govern.Revoke(t.Context(), w, w, ours, strings.Fields(test.ids))
		if w.check(t, err, test.steps, test.says); test.failing != "" && !errors.Is(err, fault.Unreachable) {
			t.Errorf("failing %s: the kind of %v is lost", test.failing, err)
		}
	}
}
