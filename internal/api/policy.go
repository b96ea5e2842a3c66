package api

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

const workspaceConf = "/api/2.0/workspace-conf"

// Policy is a workspace's rules for personal access tokens.
type Policy struct {
	Enabled bool `json:"enabled"`
	// MaxLifetimeDays is 0 if the workspace sets no limit of its own.
	MaxLifetimeDays int `json:"max_lifetime_days"`
}

// LongestDays is the service's own limit on the lifetime of a token or a secret.
const LongestDays = 730

// LimitInDays returns the longest lifetime that a new token gets.
func (p Policy) LimitInDays() int { return min(cmp.Or(p.MaxLifetimeDays, LongestDays), LongestDays) }

// policyConf is the policy as the API spells it. A key that was never set reads as null.
type policyConf struct {
	Enabled string `json:"enableTokensConfig,omitempty"`
	MaxDays string `json:"maxTokenLifetimeDays,omitempty"`
}

// Policy reads the token policy.
func (c *Client) Policy(ctx context.Context) (Policy, error) {
	conf, err := get[policyConf](ctx, c, workspaceConf+"?keys=enableTokensConfig,maxTokenLifetimeDays")
	policy := Policy{Enabled: !strings.EqualFold(conf.Enabled, "false")}
	if err == nil && conf.MaxDays != "" {
		if policy.MaxLifetimeDays, err = strconv.Atoi(conf.MaxDays); err != nil {
			err = fault.WithHint(fault.Failed.Errorf("the workspace's maximum lifetime is %q, which is not a number of days", conf.MaxDays),
				"set it again in the admin settings")
		}
	}
	return policy, err
}

// ChangePolicy sends only what differs between the two, so that it undoes nobody else's change.
func (c *Client) ChangePolicy(ctx context.Context, from, to Policy) error {
	var conf policyConf
	if from.Enabled != to.Enabled {
		conf.Enabled = strconv.FormatBool(to.Enabled)
	}
	if from.MaxLifetimeDays != to.MaxLifetimeDays {
		conf.MaxDays = strconv.Itoa(to.MaxLifetimeDays)
	}
	return change(ctx, c, http.MethodPatch, workspaceConf, conf)
}
