package api

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const managedTokens = "/api/2.0/token-management/tokens"

// Millis is a time as the token APIs spell it; -1 and 0 mean never.
type Millis int64

// Time returns the zero time for never.
func (m Millis) Time() time.Time {
	if m <= 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(m)).UTC()
}

// TokenInfo describes a personal access token. Only admins are told its last use, its creator and its owner.
type TokenInfo struct {
	ID        string   `json:"token_id"`
	Comment   string   `json:"comment"`
	Scopes    []string `json:"scopes"`
	Created   Millis   `json:"creation_time"`
	Expiry    Millis   `json:"expiry_time"`
	LastUsed  Millis   `json:"last_used_day"`
	CreatorID int64    `json:"created_by_id"`
	Creator   string   `json:"created_by_username"`
	OwnerID   int64    `json:"owner_id"`
	// EffectiveScopes differ from Scopes once Databricks has narrowed the token to what it uses.
	EffectiveScopes []string `json:"effective_scopes"`
}

// ScopesInForce returns those that Databricks enforces. None means all.
func (t TokenInfo) ScopesInForce() []string {
	if len(t.EffectiveScopes) > 0 {
		return t.EffectiveScopes
	}
	return t.Scopes
}

// TokenSpec asks for a new token. A lifetime of 0 asks for the longest that the workspace allows.
type TokenSpec struct {
	Comment         string   `json:"comment,omitempty"`
	LifetimeSeconds int64    `json:"lifetime_seconds,omitempty"`
	Scopes          []string `json:"scopes,omitempty"`
	// ApplicationID makes it a token on behalf of that service principal, which takes an admin.
	ApplicationID string `json:"application_id,omitempty"`
}

// NewToken is a token at the one moment when its value is shown.
type NewToken struct {
	Value string    `json:"token_value"`
	Info  TokenInfo `json:"token_info"`
}

// CreateToken makes a personal access token.
func (c *Client) CreateToken(ctx context.Context, spec TokenSpec) (NewToken, error) {
	path, lookup := "/api/2.0/token/create", "pat list"
	if spec.ApplicationID != "" {
		path = "/api/2.0/token-management/on-behalf-of/tokens"
		lookup = "admin tokens list"
	}
	spec.Scopes = Narrowing(spec.Scopes)
	token, err := create[NewToken](ctx, c, path, spec, lookup)
	if refusal := web.RefusalIn(err); spec.LifetimeSeconds == 0 && web.CauseOf(err) == web.LifetimeTooLong {
		days := refusal.LimitInDays()
		if days == 0 {
			policy, _ := c.Policy(ctx) // Only an admin may read it.
			days = policy.MaxLifetimeDays
		}
		if spec.LifetimeSeconds = int64(days) * 86400; days > 0 {
			token, err = create[NewToken](ctx, c, path, spec, lookup)
		}
	}
	if err == nil && spec.Scopes != nil && token.Info.ScopesInForce() == nil {
		token.Info.Scopes = c.listedScopes(ctx, token.Info.ID, spec.ApplicationID != "")
	}
	if err == nil && token.Value == "" {
		err = fault.WithHint(errors.New("the reply holds no token"), "look at: dbx-credential %s", lookup)
	}
	return token, err
}

// Narrowing returns the scopes in order, or nil if they take nothing away. The service refuses all-apis
// as the scope of a token.
func Narrowing(scopes []string) []string {
	if slices.Contains(scopes, authtype.AllScopes) {
		return nil
	}
	return slices.Compact(slices.Sorted(strings.FieldsSeq(strings.Join(scopes, " "))))
}

func (c *Client) listedScopes(ctx context.Context, id string, isAnothers bool) []string {
	if isAnothers {
		token, _ := c.Token(ctx, id)
		return token.ScopesInForce()
	}
	own, _ := c.OwnTokens(ctx)
	if at := slices.IndexFunc(own, func(t TokenInfo) bool { return t.ID == id }); at >= 0 {
		return own[at].ScopesInForce()
	}
	return nil
}

// OwnTokens lists the caller's tokens.
func (c *Client) OwnTokens(ctx context.Context) ([]TokenInfo, error) {
	return all[TokenInfo](ctx, c, "/api/2.0/token/list", url.Values{}, "token_infos")
}

// LikelyTokenID returns the SHA-256 of the caller's PAT. That is its ID only where a list has it.
func (c *Client) LikelyTokenID() string { return LikelyIDOf(c.token.AccessToken) }

// LikelyIDOf is LikelyTokenID for any PAT.
func LikelyIDOf(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// RevokeOwnToken deletes one of the caller's tokens.
func (c *Client) RevokeOwnToken(ctx context.Context, id string) error {
	return change(ctx, c, http.MethodPost, "/api/2.0/token/delete", struct {
		ID string `json:"token_id"`
	}{id})
}

// EachToken visits everyone's tokens, or those of the creator with this name or this ID.
func (c *Client) EachToken(ctx context.Context, creator, creatorID string, visit func(TokenInfo)) error {
	query := url.Values{}
	if creator != "" {
		query.Set("created_by_username", creator)
	}
	if creatorID != "" {
		query.Set("created_by_id", creatorID)
	}
	return each(ctx, c, managedTokens, query, "token_infos", visit)
}

// Token describes anyone's token.
func (c *Client) Token(ctx context.Context, id string) (TokenInfo, error) {
	if err := CheckID(id); err != nil {
		return TokenInfo{}, err
	}
	reply, err := get[NewToken](ctx, c, managedTokens+"/"+id)
	return reply.Info, err
}

// RevokeToken deletes anyone's token.
func (c *Client) RevokeToken(ctx context.Context, id string) error {
	if err := CheckID(id); err != nil {
		return err
	}
	return c.remove(ctx, managedTokens+"/"+id)
}

// CheckID refuses what would not stay one segment of a path, and a secret given in its ID's place.
func CheckID(id string) error {
	if strings.HasPrefix(id, "dapi") || strings.HasPrefix(id, "dose") {
		return fault.WithHint(fault.Settings.Errorf("that is a secret itself, not its ID"),
			"find the ID with the list command")
	}
	if !hosts.IsIdentifier(id) {
		return fault.WithHint(fault.Settings.Errorf("%q is not an ID", id), "those hold only letters, digits, - and _")
	}
	return nil
}
