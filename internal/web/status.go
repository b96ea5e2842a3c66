package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/printable"
)

// StatusError is a server's own refusal.
type StatusError struct {
	Host    string
	Status  int
	Code    string
	Message string
}

func (e *StatusError) Error() string {
	code := e.Code
	if code == "" || code == strconv.Itoa(e.Status) {
		code = http.StatusText(e.Status)
	}
	text := strings.TrimSpace(fmt.Sprintf("%s answered %d %s", e.Host, e.Status, code))
	if e.Message != "" {
		text += ": " + e.Message
	}
	return text
}

// Err returns nil for a success that is no web page. A refusal holds a [StatusError]; a reply that
// says "not now", or that comes from something in front of the service, is of kind Unreachable.
func (r *Reply) Err() error {
	host := r.request.URL.Host
	switch {
	case r.Status >= 300 && r.Status < 400:
		target := "elsewhere"
		if location, err := r.request.URL.Parse(r.Header.Get("Location")); err == nil {
			target = printable.Excerpt("to " + location.Host + location.Path)
		}
		return fault.Unreachable.Errorf("%s answered with a redirect %s, which a credential never follows\n"+
			"check the host, and whether this network needs a sign-in or a VPN", host, target)
	case isPassing(r.Status):
		when := "later"
		if wait, told := retryAfter(r.Header); told {
			when = "in " + wait.String()
		}
		return fault.Unreachable.Errorf("%w; try again %s", r.refusal(), when)
	case r.isPage() && r.Status != http.StatusNotFound && r.Status != http.StatusUnauthorized:
		return fault.Unreachable.Errorf("%s answered %d with an HTML page instead of data\n"+
			"a proxy, a captive portal or Private Link may be in the way; check the host and the VPN", host, r.Status)
	case r.Status >= 400:
		return r.refusal()
	}
	return nil
}

// Decode is Err followed by reading the body as JSON into target.
func Decode[T any](reply *Reply) (T, error) {
	var value T
	if err := reply.Err(); err != nil {
		return value, err
	}
	if json.Unmarshal(reply.Body, &value) != nil {
		return value, fault.Unreachable.Errorf("%s did not answer with the JSON expected; check the host and any proxy", reply.request.URL.Host)
	}
	return value, nil
}

func (r *Reply) isPage() bool { return bytes.HasPrefix(bytes.TrimSpace(r.Body), []byte("<")) }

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

type problem struct {
	Code    Text   `json:"code"`
	Message string `json:"message"`
}

// refusal reads the error bodies of OAuth, Databricks, SCIM, Resource Manager and registries.
func (r *Reply) refusal() *StatusError {
	var body struct {
		Error       json.RawMessage `json:"error"`
		Description string          `json:"error_description"`
		Summary     string          `json:"errorSummary"`
		Code        Text            `json:"error_code"`
		Message     string          `json:"message"`
		Detail      string          `json:"detail"`
		Errors      []problem       `json:"errors"`
	}
	var oauthCode string
	var nested problem
	// Each shape fills what it can, and a body of no known shape is not shown at all.
	_ = json.Unmarshal(r.Body, &body)
	_ = json.Unmarshal(body.Error, &oauthCode)
	_ = json.Unmarshal(body.Error, &nested)
	if len(body.Errors) > 0 {
		nested = body.Errors[0]
	}
	hide := secretHider(r.request)
	return &StatusError{
		Host:    r.request.URL.Host,
		Status:  r.Status,
		Code:    printable.Excerpt(hide.Replace(cmp.Or(oauthCode, string(body.Code), string(nested.Code)))),
		Message: printable.Excerpt(hide.Replace(cmp.Or(body.Description, body.Message, body.Detail, body.Summary, nested.Message))),
	}
}

// secretHider blanks what request sent in confidence, in case the server quotes it back.
func secretHider(request *http.Request) *strings.Replacer {
	_, credential, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	_, password, _ := request.BasicAuth()
	unescaped, _ := url.QueryUnescape(password)
	secrets := []string{
		credential, password, unescaped,
		request.Header.Get("X-Identity-Header"), request.Header.Get("X-Databricks-Azure-Sp-Management-Token"),
	}
	if request.GetBody != nil {
		var sent bytes.Buffer
		if body, err := request.GetBody(); err == nil {
			_, _ = sent.ReadFrom(body)
		}
		form, _ := url.ParseQuery(sent.String())
		for _, name := range []string{"client_secret", "client_assertion", "refresh_token", "subject_token", "access_token", "token", "code", "code_verifier"} {
			secrets = append(secrets, form.Get(name), url.QueryEscape(form.Get(name)))
		}
	}
	var pairs []string
	for _, secret := range secrets {
		// A very short one would blank ordinary words.
		if len(secret) >= 8 {
			pairs = append(pairs, secret, "[hidden]")
		}
	}
	return strings.NewReplacer(pairs...)
}
