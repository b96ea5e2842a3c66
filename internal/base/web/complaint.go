package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"
)

// complaint is what a reply says is wrong, whichever form it came in.
type complaint struct {
	code, message string
	// title is that of an HTML page, which any proxy's page has too.
	title          string
	isPage, isJSON bool
}

func isPage(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(body, " \t\r\n\ufeff"), []byte("<"))
}

func readComplaint(header http.Header, body []byte) (said complaint) {
	text := strings.TrimSpace(string(body))
	switch {
	case isPage(body):
		said = complaint{isPage: true, message: textIn(text, "pre"), title: textIn(text, "title")}
	case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["):
		said = readJSONComplaint(body)
	case utf8.ValidString(text):
		said.message = text
		if code, rest, found := strings.Cut(text, ": "); found && strings.Trim(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == "" {
			said.code, said.message = code, rest
		}
	}
	said.message = cmp.Or(said.message, header.Get("X-Databricks-Reason-Phrase"))
	return said
}

// textIn returns the text of a page's first element of that name.
func textIn(page, element string) string {
	for _, name := range []string{element, strings.ToUpper(element)} {
		_, rest, _ := strings.Cut(page, "<"+name)
		_, rest, _ = strings.Cut(rest, ">")
		if text, _, closed := strings.Cut(rest, "</"+name); closed {
			return strings.TrimSpace(html.UnescapeString(text))
		}
	}
	return ""
}

// readJSONComplaint reads the errors of OAuth, Databricks, SCIM, Azure, Google and registries. Each
// shape fills what it can, and a body of no known shape is not shown at all.
func readJSONComplaint(data []byte) complaint {
	type problem struct {
		Code    Text   `json:"code"`
		Message string `json:"message"`
	}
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
	_ = json.Unmarshal(data, &body)
	_ = json.Unmarshal(body.Error, &oauthCode)
	_ = json.Unmarshal(body.Error, &nested)
	if len(body.Errors) > 0 {
		nested = body.Errors[0]
	}
	return complaint{
		isJSON:  true,
		code:    cmp.Or(oauthCode, string(body.Code), string(nested.Code)),
		message: cmp.Or(body.Description, body.Message, body.Detail, body.Summary, nested.Message),
	}
}

// secretHider blanks what request sent in confidence, in case the server quotes it back.
func secretHider(request *http.Request) *strings.Replacer {
	_, credential, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	_, password, _ := request.BasicAuth()
	unescaped, _ := url.QueryUnescape(password)
	secrets := []string{credential, password, unescaped}
	for _, name := range []string{"X-Identity-Header", "Secret", "X-Databricks-Azure-Sp-Management-Token", "X-Databricks-Gcp-Sa-Access-Token"} {
		secrets = append(secrets, request.Header.Get(name))
	}
	if request.GetBody != nil {
		var sent bytes.Buffer
		if body, err := request.GetBody(); err == nil {
			_, _ = sent.ReadFrom(body)
		}
		form, _ := url.ParseQuery(sent.String())
		for _, name := range []string{"client_secret", "client_assertion", "assertion", "refresh_token", "subject_token", "access_token", "token", "code", "code_verifier"} {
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
