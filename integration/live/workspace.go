package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	mePath        = "/api/2.0/preview/scim/v2/Me"
	workspaceID   = "X-Databricks-Workspace-Id"
	answerTimeout = 30 * time.Second
)

// workspace is the one that is checked, with all that the checks have learnt or made there.
type workspace struct {
	product                program
	host, user, method     string
	workspaceID, accountID string
	// otherUser is that of the separate login.
	otherUser string
	// header has the profile's token, and any other header that a request needs.
	header    http.Header
	mayCreate bool

	config    hostConfig
	endpoints endpoints
	// comment is that of each PAT that we create, so that the cleanup also finds one whose reply was lost.
	comment string
	pat     *newToken
	login   *separateLogin
}

type hostConfig struct {
	Issuer   string `json:"oidc_endpoint"`
	Account  string `json:"account_id"`
	HostType string `json:"host_type"`
}

type endpoints struct {
	Authorize string `json:"authorization_endpoint"`
	Token     string `json:"token_endpoint"`
	Revoke    string `json:"revocation_endpoint"`
}

func connect(ctx context.Context, product program) (*workspace, error) {
	w := &workspace{product: product}
	var status struct {
		Host, User string
		Method     string `json:"auth_type"`
		Settings   []struct{ Key, Value string }
	}
	text, err := product.output(ctx, "status", "--json")
	if err == nil {
		err = json.Unmarshal([]byte(text), &status)
	}
	if err == nil {
		err = w.getToken(ctx)
	}
	if err != nil {
		return nil, err
	}
	w.host, w.user, w.method = status.Host, status.User, status.Method
	for _, setting := range status.Settings {
		if setting.Key == "account_id" {
			w.accountID = setting.Value
		}
	}
	me, answer := call[struct{ UserName string }](ctx, w, mePath, nil)
	if answer.err != nil {
		return nil, fmt.Errorf("the checks need a working profile of a workspace, with all scopes: %w", answer.err)
	}
	w.user = me.UserName
	w.workspaceID = cmp.Or(w.header.Get(workspaceID), answer.header.Get("X-Databricks-Org-Id"))
	return w, nil
}

func (w *workspace) getToken(ctx context.Context) error {
	text, err := w.product.output(ctx, "token", "--format", "headers")
	if err != nil {
		return err
	}
	w.header = http.Header{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		w.header.Set(name, value)
	}
	return nil
}

func (w *workspace) token() string {
	return strings.TrimPrefix(w.header.Get("Authorization"), "Bearer ")
}

// answer is a server's. Its status is 0 if there was none.
type answer struct {
	status int
	header http.Header
	// err is set unless it is a success that could be decoded.
	err error
}

// call sends the profile's token to its own host. With a body, the request is a POST.
func call[Reply any](ctx context.Context, w *workspace, path string, body []byte) (Reply, answer) {
	header := w.header.Clone()
	header.Set("Content-Type", "application/json")
	return send[Reply](ctx, w.host+path, header, body)
}

func postForm[Reply any](ctx context.Context, address string, form url.Values) (Reply, answer) {
	return send[Reply](ctx,
		address, http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()))
}

// send follows no redirect, so that no credential goes anywhere else.
func send[Reply any](ctx context.Context, address string, header http.Header, body []byte) (reply Reply, _ answer) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	method := http.MethodGet
	if body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return reply, answer{err: err}
	}
	maps.Copy(request.Header, header)
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return reply, answer{err: err}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, 16<<20))
	if err == nil && response.StatusCode != http.StatusOK {
		withoutJSON := strings.NewReplacer(`"`, " ", "{", " ", "}", " ")
		err = fmt.Errorf("%d %s", response.StatusCode, withoutJSON.Replace(string(text)))
	}
	if err == nil && len(text) > 0 {
		err = json.Unmarshal(text, &reply)
	}
	return reply, answer{status: response.StatusCode, header: response.Header, err: err}
}

// failed is the outcome of a request that should have worked. Without an answer, or the right to ask, nothing is known.
func (w *workspace) failed(a answer) outcome {
	isUnknown := a.status == 0 || a.status == http.StatusForbidden || a.status == http.StatusTooManyRequests ||
		a.status >= http.StatusInternalServerError
	if isUnknown {
		return notChecked(w.censor(a.err.Error()))
	}
	return different("%s", w.censor(a.err.Error()))
}

// cleanUp removes all that the checks have made.
func (w *workspace) cleanUp(ctx context.Context) error {
	return errors.Join(w.revokeOurTokens(ctx), w.login.remove(ctx, w))
}
