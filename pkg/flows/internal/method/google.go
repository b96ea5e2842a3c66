package method

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const cloudPlatformScope = "https://www.googleapis.com/auth/cloud-platform"

func companionScopes() []string {
	return []string{cloudPlatformScope, "https://www.googleapis.com/auth/compute"}
}

// Google's own libraries would more than double the time of a cached answer.
func init() {
	implement("google-credentials", Method{Assess: assessGoogle, Prepare: prepareGoogleKey, Headers: googleHeaders})
	implement("google-id", Method{Assess: assessGoogle, Prepare: prepareGoogleID, Headers: googleHeaders})
}

// assessGoogle needs to know the cloud, as GOOGLE_CREDENTIALS is often there for other tools.
func assessGoogle(survey Survey) Assessment {
	switch {
	case survey.Cloud == hosts.Google || survey.Cloud == "" && survey.Forced != "":
		return assessSetting(survey)
	case survey.Cloud == "":
		return Assessment{Reason: "the host is not known to be on Google Cloud; if it is, set cloud = GCP"}
	}
	return Assessment{Reason: "the host is not on Google Cloud"}
}

// googleHeaders sends the service account's access token, which only some account APIs need.
func googleHeaders(ctx context.Context, e *Env, tokenFor TokenFor) ([]Header, error) {
	switch token, err := tokenFor(ctx, ""); {
	case err == nil:
		return []Header{{"X-Databricks-GCP-SA-Access-Token", token}}, nil
	case errors.Is(err, context.Canceled):
		return nil, err
	default:
		e.Debug("continuing without Google's access token: " + err.Error())
		return nil, nil
	}
}

func prepareGoogleKey(e *Env, request Request) (Grant, error) {
	setting := e.Settings.Lookup(resolve.GoogleCredentials)
	key, text, err := loadGoogleFile(setting.Value, setting.Source, e)
	if err == nil && key.Type != "service_account" {
		err = fault.WithFix(fault.Settings.Errorf("%s is not a service account key", setting.Source),
			"for other Google credentials, name the account in %s", Spell(resolve.GoogleServiceAccount))
	}
	return Grant{Subject: []string{text}, Mint: func(ctx context.Context, _ string) (Issued, error) {
		if request.Companion {
			return e.signedGrant(ctx, key, "", companionScopes())
		}
		return e.signedGrant(ctx, key, e.Host.String(), nil)
	}}, err
}

func prepareGoogleID(e *Env, request Request) (Grant, error) {
	account := e.get(resolve.GoogleServiceAccount)
	own, text, err := e.defaultGoogleCredentials()
	return Grant{Subject: []string{account, text}, Mint: func(ctx context.Context, _ string) (Issued, error) {
		caller, err := e.googleAccessToken(ctx, own)
		if err != nil {
			return Issued{}, err
		}
		address := "https://iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/" + url.PathEscape(account)
		var got Issued
		if request.Companion {
			got, err = e.impersonate(ctx, caller, address+":generateAccessToken", impersonation{Scope: companionScopes()})
		} else {
			got, err = e.impersonate(ctx, caller, address+":generateIdToken", impersonation{Audience: e.Host.String(), IncludeEmail: true})
		}
		if refusal := web.RefusalIn(err); refusal != nil && !refusal.Cause.Passes() && !refusal.Cause.InTransit() {
			err = fault.WithStep(err, "check the account's name"+e.whence(resolve.GoogleServiceAccount)+", and that your Google identity has the role Service Account Token Creator on it")
		}
		return got, err
	}}, err
}

type impersonation struct {
	Audience     string   `json:"audience,omitempty"`
	IncludeEmail bool     `json:"includeEmail,omitempty"`
	Scope        []string `json:"scope,omitempty"`
	Delegates    []string `json:"delegates,omitempty"`
}

// impersonate asks IAM for a service account's ID token or access token.
func (e *Env) impersonate(ctx context.Context, caller Issued, address string, wanted impersonation) (Issued, error) {
	body, err := json.Marshal(wanted)
	if err != nil {
		return Issued{}, err
	}
	header := http.Header{"Authorization": {"Bearer " + strings.TrimSpace(caller.AccessToken)}, "Content-Type": {"application/json"}}
	reply, err := e.send(ctx, http.MethodPost, address, header, string(body), web.Policy{})
	if err != nil {
		return Issued{}, err
	}
	token, err := web.Decode[struct {
		ID     string    `json:"token"`
		Access string    `json:"accessToken"`
		Expiry time.Time `json:"expireTime"`
	}](reply)
	if token.Access == "" {
		return Issued{AccessToken: token.ID}, err
	}
	return Issued{AccessToken: token.Access, Expiry: web.OnOurClock(token.Expiry, reply.Header)}, err
}
