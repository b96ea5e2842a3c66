package method

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io/fs"
	"net/http"
	"net/url"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
	"golang.org/x/oauth2/jwt"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const (
	googleTokenURL = "https://oauth2.googleapis.com/token"
	googleSTSURL   = "https://sts.googleapis.com/v1/"
	googleLogin    = "run: gcloud auth application-default login"
	// workforceUser is a person who logged in to gcloud through their company's identity provider.
	workforceUser = "external_account_authorized_user"
)

// GoogleFile is any of the credential files that Google's tools write. With no Type, it stands for
// the machine's own identity.
type GoogleFile struct {
	Type     string `json:"type"`
	TokenURI string `json:"token_uri"`

	Email string `json:"client_email"`
	KeyID string `json:"private_key_id"`
	Key   string `json:"private_key"`

	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	RefreshToken string `json:"refresh_token"`

	Source           *GoogleFile `json:"source_credentials"`
	ImpersonationURL string      `json:"service_account_impersonation_url"`
	Delegates        []string    `json:"delegates"`

	Audience    string `json:"audience"`
	SubjectType string `json:"subject_token_type"`
	ExchangeURL string `json:"token_url"`
	// UserProject is billed for a workforce identity.
	UserProject string        `json:"workforce_pool_user_project"`
	Subject     googleSubject `json:"credential_source"`
}

// googleSubject says where a federated identity's own token is.
type googleSubject struct {
	File, URL   string
	Environment string `json:"environment_id"`
	Headers     map[string]string
	Format      struct {
		Field string `json:"subject_token_field_name"`
	}
}

// isFromAWS is true if URL leads to AWS keys, which must sign a request and must not be sent.
func (s googleSubject) isFromAWS() bool { return strings.HasPrefix(s.Environment, "aws") }

// ParseGoogleFile never quotes the text, which holds a secret.
func ParseGoogleFile(text string) (file GoogleFile, err error) {
	if json.Unmarshal([]byte(textfile.Trim(text)), &file) != nil || file.Type == "" {
		return GoogleFile{}, fault.WithHint(errors.New("it is not the JSON of a Google credential"),
			"download or create it again")
	}
	return file, nil
}

// loadGoogleFile takes a path, or the JSON itself.
func loadGoogleFile(value, source string, e *Env) (file GoogleFile, text string, err error) {
	if text = value; !strings.HasPrefix(value, "{") {
		var data []byte
		if data, err = safefile.Read(safefile.Expand(value, safefile.Home(e.Getenv)), safefile.RequestLimit); err == nil {
			text, _, err = textfile.Decode(data)
		}
		// What is no path may be a key that was pasted wrong.
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return file, "", fault.WithHint(fault.Settings.Errorf("%s is neither JSON nor a file that can be read (%w)", source, pathErr.Err),
				"give the path of the key's file")
		}
	}
	if err == nil {
		file, err = ParseGoogleFile(text)
	}
	if err != nil {
		return file, "", fault.Settings.Errorf("%s: %w", source, err)
	}
	return file, text, nil
}

// defaultGoogleCredentials finds the application default credentials, as Google's libraries do.
func (e *Env) defaultGoogleCredentials() (GoogleFile, string, error) {
	const variable = "GOOGLE_APPLICATION_CREDENTIALS"
	if path := e.Getenv(variable); path != "" {
		return loadGoogleFile(path, variable, e)
	}
	folder := filepath.Join(safefile.Home(e.Getenv), ".config", "gcloud")
	if runtime.GOOS == "windows" {
		folder = filepath.Join(e.Getenv("APPDATA"), "gcloud")
	}
	path := filepath.Join(cmp.Or(e.Getenv("CLOUDSDK_CONFIG"), folder), "application_default_credentials.json")
	file, text, err := loadGoogleFile(path, path, e)
	if errors.Is(err, fs.ErrNotExist) || !filepath.IsAbs(path) {
		return GoogleFile{}, "", nil
	}
	return file, text, err
}

func (e *Env) googleAccessToken(ctx context.Context, file GoogleFile) (got Issued, err error) {
	switch {
	case file.Type == "":
		return e.googleMachineToken(ctx)
	case file.Type == "service_account":
		return e.signedGrant(ctx, file, "", []string{cloudPlatformScope})
	case file.Type == "authorized_user" || file.Type == workforceUser:
		return e.googleUserToken(ctx, file)
	case file.Type == "impersonated_service_account" && file.Source != nil && file.Source.Type != "":
		got, err = e.googleAccessToken(ctx, *file.Source)
	case file.Type == "external_account" && file.Subject.File+file.Subject.URL != "" && !file.Subject.isFromAWS():
		got, err = e.googleFederatedToken(ctx, file)
	default:
		return Issued{}, fault.WithFix(fault.Settings.Errorf("these Google credentials (%s) are of a kind that is not supported", printable.Excerpt(file.Type)),
			"use a service account's key, or federation with a token from a file or a URL")
	}
	if err != nil || file.ImpersonationURL == "" {
		return got, err
	}
	return e.impersonate(ctx, got, file.ImpersonationURL, impersonation{Scope: []string{cloudPlatformScope}, Delegates: file.Delegates})
}

// signedGrant gets an ID token for audience, or else an access token for scopes (RFC 7523).
func (e *Env) signedGrant(ctx context.Context, key GoogleFile, audience string, scopes []string) (Issued, error) {
	config := jwt.Config{Email: key.Email, PrivateKey: []byte(key.Key), PrivateKeyID: key.KeyID, TokenURL: cmp.Or(key.TokenURI, googleTokenURL), Scopes: scopes}
	if audience != "" {
		config.PrivateClaims = map[string]any{"target_audience": audience}
		config.UseIDToken = true
	}
	if !isPrivateKey(key.Key) {
		return Issued{}, fault.WithHint(fault.Settings.Errorf("the private_key of %s is damaged", printable.Excerpt(key.Email)),
			"download the key again, and keep each \\n in it")
	}
	got, err := e.grantToken(ctx, web.Policy{}, func(ctx context.Context) (*oauth2.Token, error) { return config.TokenSource(ctx).Token() })
	if audience != "" {
		got.Expiry = time.Time{} // Its lifetime counts, and not its end on Google's clock.
	}
	return got, web.Advise(err, "check that the key of "+printable.Excerpt(key.Email)+" still exists, and this machine's clock", web.DeadGrant, web.BadClient)
}

func isPrivateKey(text string) bool {
	block, _ := pem.Decode([]byte(text))
	if block == nil {
		return false
	}
	_, notPKCS8 := x509.ParsePKCS8PrivateKey(block.Bytes)
	_, notPKCS1 := x509.ParsePKCS1PrivateKey(block.Bytes)
	return notPKCS8 == nil || notPKCS1 == nil
}

// googleUserToken leaves gcloud logged in, as Google does not replace a refresh token that is used.
func (e *Env) googleUserToken(ctx context.Context, file GoogleFile) (Issued, error) {
	config := oauth2.Config{
		ClientID: file.ClientID, ClientSecret: file.ClientSecret,
		Endpoint: oauth2.Endpoint{TokenURL: cmp.Or(file.TokenURI, googleTokenURL), AuthStyle: oauth2.AuthStyleInParams},
	}
	if file.Type == workforceUser {
		config.Endpoint = oauth2.Endpoint{TokenURL: cmp.Or(file.ExchangeURL, googleSTSURL+"oauthtoken"), AuthStyle: oauth2.AuthStyleInHeader}
	}
	got, err := e.grantToken(ctx, web.Policy{}, func(ctx context.Context) (*oauth2.Token, error) {
		return config.TokenSource(ctx, &oauth2.Token{RefreshToken: file.RefreshToken}).Token()
	})
	if web.CauseOf(err) == web.DeadGrant {
		err = fault.WithFix(fault.LoginNeeded.Errorf("the login of gcloud has expired or was revoked"), "%s", googleLogin)
	}
	return got, err
}

func (e *Env) googleMachineToken(ctx context.Context) (Issued, error) {
	const linkLocal = "169.254.169.254"
	host := strings.Replace(cmp.Or(e.Getenv("GCE_METADATA_HOST"), linkLocal), "metadata.google.internal", linkLocal, 1)
	got, err := readLocalToken(e.fetch(web.FailFast(ctx), http.MethodGet, "http://"+host+"/computeMetadata/v1/instance/service-accounts/default/token",
		http.Header{"Metadata-Flavor": {"Google"}}, web.Policy{Local: true, Each: 5 * time.Second}))
	if err != nil && ctx.Err() == nil && !web.CauseOf(err).Passes() {
		err = fault.WithFix(fault.LoginNeeded.Errorf("there are no Google credentials, and this is no Google Cloud machine with an identity (%s)", fault.Cause(err)),
			"%s", googleLogin)
	}
	return got, err
}

// googleFederatedToken trades a workload's JWT, as in a CI job, at Google's token service (RFC 8693).
func (e *Env) googleFederatedToken(ctx context.Context, file GoogleFile) (Issued, error) {
	subject, err := e.googleSubject(ctx, file)
	if err != nil {
		return Issued{}, err
	}
	config := clientcredentials.Config{
		TokenURL: cmp.Or(file.ExchangeURL, googleSTSURL+"token"), Scopes: []string{cloudPlatformScope}, AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: url.Values{
			"grant_type": {tokenExchange}, "audience": {file.Audience}, "subject_token": {subject}, "subject_token_type": {file.SubjectType},
			"requested_token_type": {"urn:ietf:params:oauth:token-type:access_token"},
		},
	}
	if file.ClientID != "" {
		config.ClientID = file.ClientID
		config.ClientSecret = file.ClientSecret
		config.AuthStyle = oauth2.AuthStyleInHeader
	} else if file.UserProject != "" {
		options, _ := json.Marshal(struct { // A string always encodes.
			UserProject string `json:"userProject"`
		}{file.UserProject})
		config.EndpointParams.Set("options", string(options))
	}
	return e.grantToken(ctx, web.Policy{}, config.Token)
}

func (e *Env) googleSubject(ctx context.Context, file GoogleFile) (subject string, err error) {
	var data []byte
	if from := file.Subject; from.File != "" {
		data, err = safefile.Read(from.File, safefile.RequestLimit)
	} else {
		header := http.Header{}
		for name, value := range from.Headers {
			header.Set(name, value)
		}
		var reply *web.Reply
		if reply, err = e.fetch(ctx, http.MethodGet, from.URL, header, web.Policy{}); err == nil {
			data, err = reply.Body, reply.Err()
		}
	}
	if field := file.Subject.Format.Field; err == nil && field != "" {
		var fields map[string]json.RawMessage
		if json.Unmarshal(data, &fields) != nil || json.Unmarshal(fields[field], &subject) != nil {
			err = fault.Failed.Errorf("it has no field %q", field)
		}
	}
	if err != nil {
		return "", fault.KindOf(err).Errorf("cannot get the ID token that the Google credentials name: %w", err)
	}
	return cmp.Or(subject, strings.TrimSpace(string(data))), nil
}
