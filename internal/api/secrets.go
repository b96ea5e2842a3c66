package api

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// MaxSecrets is how many OAuth secrets a service principal may have.
const MaxSecrets = 5

// Timestamp is a time in RFC 3339. The zero value, which an empty string gives too, means never.
type Timestamp time.Time

// UnmarshalText implements encoding.TextUnmarshaler. It forgives a missing zone, which means UTC.
func (t *Timestamp) UnmarshalText(text []byte) error {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05"} {
		if parsed, err := time.Parse(layout, string(text)); err == nil {
			*t = Timestamp(parsed)
		}
	}
	return nil // A date that cannot be read must not cost a secret that is shown only once.
}

// Secret is a service principal's OAuth secret. Value is set only when it has just been created.
type Secret struct {
	ID      string    `json:"id"`
	Value   string    `json:"secret"`
	Status  string    `json:"status"`
	Scopes  []string  `json:"scopes"`
	Created Timestamp `json:"create_time"`
	Expiry  Timestamp `json:"expire_time"`
}

func (c *Client) secretsPath(ctx context.Context, principal Resource) (string, error) {
	prefix := "/api/2.0/accounts/"
	atAccount, err := c.AtAccount(ctx)
	if atAccount {
		prefix += "{account_id}/"
	}
	return prefix + "servicePrincipals/" + principal.segment() + "/credentials/secrets", err
}

// Secrets lists a principal's secrets.
func (c *Client) Secrets(ctx context.Context, principal Resource) ([]Secret, error) {
	path, err := c.secretsPath(ctx, principal)
	if err != nil {
		return nil, err
	}
	return all[Secret](ctx, c, path, url.Values{}, "secrets")
}

// CreateSecret makes a secret that lasts for seconds, and is limited to scopes if there are any.
func (c *Client) CreateSecret(ctx context.Context, principal Resource, seconds int64, scopes []string) (Secret, error) {
	path, err := c.secretsPath(ctx, principal)
	if err != nil {
		return Secret{}, err
	}
	lookup := "admin secret list " + principal.segment()
	secret, err := create[Secret](ctx, c, path, struct {
		Lifetime string   `json:"lifetime"`
		Scopes   []string `json:"scopes,omitempty"`
	}{strconv.FormatInt(seconds, 10) + "s", Narrowing(scopes)}, lookup)
	if err == nil && Narrowing(scopes) != nil && secret.Scopes == nil {
		listed, _ := c.Secrets(ctx, principal)
		if at := slices.IndexFunc(listed, func(s Secret) bool { return s.ID == secret.ID }); at >= 0 {
			secret.Scopes = listed[at].Scopes
		}
	}
	if err == nil && secret.Value == "" {
		err = fault.WithHint(errors.New("the reply holds no secret"), "look at: dbx-credential %s", lookup)
	}
	return secret, err
}

// DeleteSecret deletes one of a principal's secrets.
func (c *Client) DeleteSecret(ctx context.Context, principal Resource, id string) error {
	path, err := c.secretsPath(ctx, principal)
	if err != nil {
		return err
	}
	return c.remove(ctx, path+"/"+url.PathEscape(id))
}
