package sandbox

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"
)

const (
	tokenQuota  = 600
	longestDays = 730
)

// PAT is a personal access token. A zero Expiry is never.
type PAT struct {
	ID, Value, Owner, Comment string
	Scopes                    []string
	// AutoScopes are those that Databricks has narrowed it to. It then lists no Scopes.
	AutoScopes                []string
	Created, Expiry, LastUsed time.Time

	creator *identity
}

func randomHex(bytes int) string {
	random := make([]byte, bytes)
	_, _ = rand.Read(random) // It cannot fail.
	return hex.EncodeToString(random)
}

// AddPAT plants a token, filling in its ID, its value and its creation time where they are zero.
func (w *Workspace) AddPAT(pat PAT) PAT {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	pat.creator = w.sandbox.named(pat.Owner)
	return *w.addPAT(pat)
}

func (w *Workspace) addPAT(pat PAT) *PAT {
	pat.ID, pat.Value = cmp.Or(pat.ID, randomHex(32)), cmp.Or(pat.Value, "dapi"+randomHex(16))
	if pat.Created.IsZero() {
		pat.Created = time.Now()
	}
	w.pats, w.hadToken = append(w.pats, &pat), true
	return &pat
}

// PATs returns the tokens that exist, oldest first.
func (w *Workspace) PATs() (all []PAT) {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	for _, pat := range w.pats {
		all = append(all, *pat)
	}
	return all
}

func (w *Workspace) usePAT(value string) *PAT {
	for _, pat := range w.pats {
		if pat.Value == value && (pat.Expiry.IsZero() || pat.Expiry.After(time.Now())) {
			pat.LastUsed = time.Now()
			return pat
		}
	}
	return nil
}

type tokenInfo struct {
	ID        string   `json:"token_id"`
	Comment   string   `json:"comment,omitempty"`
	Scopes    []string `json:"scopes,omitempty"`
	InForce   []string `json:"effective_scopes,omitempty"`
	Created   int64    `json:"creation_time"`
	Expiry    int64    `json:"expiry_time"`
	CreatorID int64    `json:"created_by_id,omitempty"`
	Creator   string   `json:"created_by_username,omitempty"`
	OwnerID   int64    `json:"owner_id,omitempty"`
	LastUsed  int64    `json:"last_used_day,omitempty"`
}

func (p *PAT) inForce() []string { return slices.Concat(p.Scopes, p.AutoScopes) }

func (p *PAT) public() tokenInfo {
	info := tokenInfo{ID: p.ID, Comment: p.Comment, Scopes: p.Scopes, InForce: p.inForce(), Created: p.Created.UnixMilli(), Expiry: -1}
	if !p.Expiry.IsZero() {
		info.Expiry = p.Expiry.UnixMilli()
	}
	return info
}

func (w *Workspace) managed(p *PAT) tokenInfo {
	info := p.public()
	info.CreatorID, info.Creator, info.OwnerID = p.creator.id, p.creator.name, w.sandbox.named(p.Owner).id
	if !p.LastUsed.IsZero() {
		info.LastUsed = p.LastUsed.Truncate(24 * time.Hour).UnixMilli()
	}
	return info
}

type tokenSpec struct {
	Comment  string   `json:"comment"`
	Lifetime int64    `json:"lifetime_seconds"`
	Scopes   []string `json:"scopes"`
}

func (w *Workspace) createOwnToken(out http.ResponseWriter, c call) {
	if spec, ok := readBody[tokenSpec](out, c.Request); ok {
		w.createToken(out, c.caller, c.caller, spec)
	}
}

func (w *Workspace) createTokenOnBehalf(out http.ResponseWriter, c call) {
	spec, ok := readBody[struct {
		tokenSpec
		ApplicationID string `json:"application_id"`
	}](out, c.Request)
	switch owner := w.sandbox.named(spec.ApplicationID); {
	case !ok:
	case w.Cloud != nil:
		apiError(out, http.StatusBadRequest, "FEATURE_DISABLED", "On-behalf-of token creation for service principals is not enabled for this workspace")
	case owner == nil || !owner.isService || !w.members[owner]:
		notFound(out, "Service principal "+spec.ApplicationID)
	default:
		w.createToken(out, c.caller, owner, spec.tokenSpec)
	}
}

func (w *Workspace) createToken(out http.ResponseWriter, creator, owner *identity, spec tokenSpec) {
	days, _ := strconv.ParseInt(w.conf[confMaxLifetime], 10, 64)
	days, spec.Lifetime = cmp.Or(days, longestDays), cmp.Or(spec.Lifetime, longestDays*86400)
	switch {
	case slices.Contains(spec.Scopes, "all-apis"):
		badParameter(out, "Invalid scopes: all-apis")
	case !w.tokensEnabled():
		apiError(out, http.StatusForbidden, "FEATURE_DISABLED", "Tokens are disabled for this workspace.")
	case !w.mayUseTokens(owner):
		apiError(out, http.StatusForbidden, "PERMISSION_DENIED", "User does not have permission to use tokens.")
	case spec.Lifetime > days*86400:
		badParameter(out, "Token lifetime exceeds the maximum of "+strconv.FormatInt(days, 10)+" days.")
	case len(w.ownedBy(owner)) >= tokenQuota:
		apiError(out, http.StatusBadRequest, "QUOTA_EXCEEDED", "The user has too many tokens.")
	default:
		pat := w.addPAT(PAT{Owner: owner.name, Comment: spec.Comment, Scopes: spec.Scopes, creator: creator})
		pat.ID = fmt.Sprintf("%x", sha256.Sum256([]byte(pat.Value)))
		pat.Expiry = pat.Created.Add(time.Duration(spec.Lifetime) * time.Second)
		reply(out, object{"token_value": pat.Value, "token_info": pat.public()})
	}
}

func (w *Workspace) ownedBy(owner *identity) (infos []tokenInfo) {
	for _, pat := range w.pats {
		if pat.Owner == owner.name {
			infos = append(infos, pat.public())
		}
	}
	return infos
}

func (w *Workspace) listOwnTokens(out http.ResponseWriter, c call) {
	replyList(out, "token_infos", w.ownedBy(c.caller))
}

func (w *Workspace) listTokens(out http.ResponseWriter, c call) {
	var infos []tokenInfo
	name, id := c.Form.Get("created_by_username"), c.Form.Get("created_by_id")
	for _, pat := range w.pats {
		if (name == "" || name == pat.creator.name) && (id == "" || id == strconv.FormatInt(pat.creator.id, 10)) {
			infos = append(infos, w.managed(pat))
		}
	}
	replyList(out, "token_infos", infos)
}

func (w *Workspace) getToken(out http.ResponseWriter, c call) {
	at := slices.IndexFunc(w.pats, func(pat *PAT) bool { return pat.ID == c.PathValue("id") })
	if at < 0 {
		notFound(out, "Token "+c.PathValue("id"))
		return
	}
	reply(out, object{"token_info": w.managed(w.pats[at])})
}

func (w *Workspace) deleteOwnToken(out http.ResponseWriter, c call) {
	body, ok := readBody[struct {
		ID string `json:"token_id"`
	}](out, c.Request)
	if ok {
		w.deleteTokenIf(out, func(pat *PAT) bool { return pat.ID == body.ID && pat.Owner == c.caller.name })
	}
}

func (w *Workspace) deleteToken(out http.ResponseWriter, c call) {
	w.deleteTokenIf(out, func(pat *PAT) bool { return pat.ID == c.PathValue("id") })
}

func (w *Workspace) deleteTokenIf(out http.ResponseWriter, matches func(*PAT) bool) {
	if !slices.ContainsFunc(w.pats, matches) {
		notFound(out, "The token")
		return
	}
	w.pats = slices.DeleteFunc(w.pats, matches)
	reply(out, object{})
}
