package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// Refusal is any reply but the data that was asked for. Its texts are safe to show.
type Refusal struct {
	Host          string
	Status        int
	Code, Message string
	Cause         Cause

	// form describes a reply that has no message, such as a redirect.
	form string
	next string
}

func (r *Refusal) Error() string {
	code := r.Code
	if code == "" || code == strconv.Itoa(r.Status) {
		code = http.StatusText(r.Status)
	}
	text := strings.TrimSpace(fmt.Sprintf("%s answered %d %s", r.Host, r.Status, cmp.Or(r.form, code)))
	if r.Message != "" {
		text += ": " + r.Message
	}
	return text + r.Fix().String()
}

// Fix implements [fault.Fixable].
func (r *Refusal) Fix() fault.Fix { return fault.Fix{Text: r.next} }

// Unwrap gives the refusal the exit code of its cause.
func (r *Refusal) Unwrap() error { return r.Cause.kind() }

// LimitInDays returns the number of days that the message names, or 0.
func (r *Refusal) LimitInDays() int {
	words := strings.Fields(r.Message)
	for i := len(words) - 1; i > 0; i-- {
		if days, err := strconv.Atoi(words[i-1]); err == nil && strings.HasPrefix(words[i], "day") {
			return days
		}
	}
	return 0
}

// Advise adds a next step to a refusal of one of these causes, and leaves any other error as it is.
func Advise(err error, step string, causes ...Cause) error {
	for _, cause := range causes {
		if CauseOf(err) == cause {
			return fault.WithFix(err, "%s", step)
		}
	}
	return err
}

// Err returns nil for a success that is no web page, and else a [Refusal].
func (r *Reply) Err() error {
	if r.Status < http.StatusMultipleChoices && !isPage(r.Body) {
		return nil
	}
	said, hide := readComplaint(r.Header, r.Body), secretHider(r.request)
	location, _ := r.request.URL.Parse(r.Header.Get("Location"))
	isRedirect := r.Status >= http.StatusMultipleChoices && r.Status < http.StatusBadRequest && location != nil
	if isRedirect {
		said = complaint{code: location.Query().Get("error")}
	}
	refusal := &Refusal{
		Host: r.request.URL.Host, Status: r.Status, Cause: classify(r.Status, said),
		Code: printable.Excerpt(hide.Replace(said.code)), Message: printable.Excerpt(hide.Replace(cmp.Or(said.message, said.title))),
	}
	switch refusal.next = refusal.Cause.advice(); {
	case isRedirect:
		refusal.form = printable.Excerpt("with a redirect to " + location.Host + location.Path)
	case refusal.Cause == Intercepted:
		refusal.form = "with an HTML page instead of data"
	case refusal.Cause.Passes():
		refusal.next = "try again later"
		if wait, told := retryAfter(r.Header); told {
			refusal.next = "try again in " + wait.String()
		}
	}
	return refusal
}

// RefusalIn returns the refusal in err, or nil.
func RefusalIn(err error) *Refusal {
	refusal, _ := errors.AsType[*Refusal](err)
	return refusal
}

// Decode is Err followed by reading the body as JSON.
func Decode[T any](reply *Reply) (T, error) {
	var value T
	if err := reply.Err(); err != nil {
		return value, err
	}
	if json.Unmarshal(reply.Body, &value) != nil {
		return value, fault.WithHint(fault.Unreachable.Errorf("%s did not answer with the JSON expected", reply.request.URL.Host),
			"check the host and any proxy")
	}
	return value, nil
}

// Text is a JSON string or number, as services disagree on which their codes and IDs are.
type Text string

// UnmarshalJSON implements json.Unmarshaler.
func (t *Text) UnmarshalJSON(data []byte) error {
	var number json.Number
	if json.Unmarshal(data, &number) == nil {
		*t = Text(number)
		return nil
	}
	return json.Unmarshal(data, (*string)(t))
}
