package fault

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"
)

func TestAFixIsAFieldAndPartOfTheText(t *testing.T) {
	locked := Settings.Errorf("it is locked; really")
	for _, test := range []struct {
		err              error
		text, cause, fix string
	}{
		{locked, "it is locked; really", "it is locked; really", ""},
		{WithFix(locked, "run: %s", "x"), "it is locked; really\nrun: x", "it is locked; really", "run: x"},
		{fmt.Errorf("a: %w (b)", WithHint(locked, "open it")), "a: it is locked; really; open it (b)", "a: it is locked; really (b)", "open it"},
		{WithFix(WithFix(locked, "one"), "two"), "it is locked; really\none\ntwo", "it is locked; really", "one\ntwo"},
		{WithStep(WithFix(locked, "one"), "two"), "it is locked; really\none", "it is locked; really", "one"},
		{WithStep(WithHint(locked, "one"), "two"), "it is locked; really; one\ntwo", "it is locked; really", "one\ntwo"},
		{errors.Join(WithHint(locked, "one"), errors.New("b")), "it is locked; really; one\nb", "it is locked; really\nb", "one"},
	} {
		data, _ := json.Marshal(Pack(test.err))
		var sent Portable
		if err := json.Unmarshal(data, &sent); err != nil {
			t.Fatal(err)
		}
		for _, err := range []error{test.err, sent.Unpack()} {
			cause, fix := Split(err)
			if err.Error() != test.text || cause != test.cause || fix != test.fix || KindOf(err) != Settings {
				t.Errorf("%q has the cause %q, the fix %q and the kind %d", err, cause, fix, KindOf(err))
			}
		}
	}
	if WithFix(nil, "x") != nil {
		t.Error("nil has become an error")
	}
}
