package callback

import (
	"context"
	"net/http"
)

// Tab holds the browser at the end of a login, so that it can be sent on to a second one. The person
// then sees a single login. A nil Tab holds nothing.
type Tab struct {
	listener *Listener
	// waiting is the round whose request has had no answer yet.
	waiting *round
	host    string
}

type tabKey struct{}

// WithTab makes the first login under ctx leave its browser waiting, and a second use the same port.
func WithTab(ctx context.Context, tab *Tab) context.Context {
	return context.WithValue(ctx, tabKey{}, tab)
}

// SendTo redirects the browser. It reports false if none is waiting.
func (t *Tab) SendTo(address string) bool {
	if !t.IsWaiting() {
		return false
	}
	t.waiting.finish(page{status: http.StatusSeeOther, location: address})
	t.waiting = nil
	return true
}

// Close tells a browser that is still waiting that the login has worked, and frees the port.
func (t *Tab) Close() {
	if t == nil || t.listener == nil {
		return
	}
	if t.waiting != nil {
		t.waiting.finish(successPage(t.host))
	}
	t.listener.close()
	*t = Tab{}
}

// IsWaiting reports whether [Tab.SendTo] would find a browser.
func (t *Tab) IsWaiting() bool { return t != nil && t.waiting != nil }
