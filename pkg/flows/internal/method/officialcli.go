package method

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// officialToken has no field for the refresh token: spending it would log the official CLI out.
type officialToken struct {
	AccessToken string    `json:"access_token"`
	Expiry      time.Time `json:"expiry"`
}

// borrowFromOfficialCLI uses a login made with "databricks auth login", and writes none of its files.
func (e *Env) borrowFromOfficialCLI(request Request) Grant {
	return Grant{Subject: e.officialTraces(),
		TrustedFor: borrowedTrust,
		Mint: func(ctx context.Context, _ string) (Issued, error) {
			for _, program := range e.officialCLIs() {
				got, err := e.runOfficialCLI(ctx, program)
				if errors.Is(err, errNotTheCLI) {
					continue
				}
				if err == nil && (request.Force || time.Until(got.Expiry) < request.Lasting) {
					// Older versions lack the flag, and their first answer stands.
					if forced, err := e.runOfficialCLI(ctx, program, "--force-refresh"); err == nil {
						return forced, nil
					}
				}
				return got, err
			}
			return e.readOfficialCache()
		}}
}

func (e *Env) checkOfficialCLI() error {
	if len(e.officialCLIs()) > 0 {
		return nil
	}
	if _, err := e.readOfficialCache(); err != nil {
		return e.ErrLoginNeeded(err.Error())
	}
	return nil
}

// officialTraces changes with the files that the official CLI writes when it logs in or out.
func (e *Env) officialTraces() []string {
	cache, _ := safefile.Read(e.officialCachePath(), safefile.ConfigLimit)
	traces := []string{string(cache)}
	if config, err := os.Stat(cfgfile.Path(e.Getenv)); err == nil {
		traces = append(traces, strconv.FormatInt(config.ModTime().UnixNano(), 10))
	}
	return traces
}

func (e *Env) officialCachePath() string {
	if home := safefile.Home(e.Getenv); home != "" {
		return filepath.Join(home, ".databricks", "token-cache.json")
	}
	return ""
}

func (e *Env) officialCLIs() []string { return officialcli.Find(e.get(resolve.CLIPath), e.Getenv) }

func (e *Env) runOfficialCLI(ctx context.Context, program string, flags ...string) (Issued, error) {
	args := append([]string{"auth", "token"}, flags...)
	if e.Settings.Profile != "" {
		args = append(args, "--profile", e.Settings.Profile)
	} else if args = append(args, "--host", e.Host.String()); e.get(resolve.AccountID) != "" {
		args = append(args, "--account-id", e.get(resolve.AccountID))
	}
	e.Debug("running " + program + " " + strings.Join(args, " "))
	output, err := subprocess.Output(ctx, officialcli.Command(program, cfgfile.Path(e.Getenv), args...))
	if officialcli.IsAnotherProgram(program, err) {
		e.Debug("passing over " + program + ": " + err.Error())
		return Issued{}, errNotTheCLI
	}
	if failed, ok := errors.AsType[*subprocess.ExitError](err); ok {
		return Issued{}, e.explainOfficialCLI(failed)
	}
	if err != nil {
		return Issued{}, err
	}
	var token officialToken
	if json.Unmarshal(output, &token) != nil || token.AccessToken == "" {
		return Issued{}, fault.WithFix(fault.Failed.Errorf("%s auth token printed no token", program),
			"fix that, or log in separately with: %s", e.LoginCommand())
	}
	if strings.HasPrefix(token.AccessToken, "dapi") {
		// It would be cached in a plain file.
		return Issued{}, NoLogin(errors.New("none is stored, and the Databricks CLI has only a personal access token"))
	}
	if !e.fitsProfile(token.AccessToken) {
		return Issued{}, e.ErrLoginNeeded(
			"the Databricks CLI's login of that name is for another host, or has wider scopes")
	}
	return Issued{AccessToken: token.AccessToken, Expiry: token.Expiry}, nil
}

// explainOfficialCLI tells a login that failed, which must not give way to another identity, from none.
func (e *Env) explainOfficialCLI(failed *subprocess.ExitError) error {
	switch said := strings.ToLower(failed.Stderr); {
	case strings.Contains(said, "databricks oauth is not"): // Kept stable for the SDKs.
		return NoLogin(errors.New("none is stored, and the Databricks CLI has none either"))
	case strings.Contains(said, "refresh token is invalid"):
		return e.ErrLoginNeeded("the Databricks CLI's login has expired")
	case strings.Contains(said, "token refresh"):
		return fault.WithFix(fault.Unreachable.Errorf("%w", failed), "try again, or run: %s", e.LoginCommand())
	}
	return fault.WithFix(fault.Failed.Errorf("cannot tell whether the Databricks CLI has a login for %s: %w",
		e.Name(), failed),
		"fix that, or log in separately with: %s", e.LoginCommand())
}

func (e *Env) readOfficialCache() (Issued, error) {
	none := NoLogin(errors.New("none is stored"))

	var cache struct {
		Version int                      `json:"version"`
		Tokens  map[string]officialToken `json:"tokens"`
	}
	data, err := safefile.Read(e.officialCachePath(), safefile.ConfigLimit)
	if err != nil || json.Unmarshal(data, &cache) != nil || cache.Version != 1 {
		return Issued{}, none
	}
	keys := []string{e.Settings.Profile}
	if _, own := cache.Tokens[e.Settings.Profile]; !own {
		// Older versions keep one login for each host, whichever profile made it.
		keys = []string{e.Host.String() + "/oidc/accounts/" + e.get(resolve.AccountID), e.Host.String()}
	}
	// Newer versions file each profile's login under its host as well.
	isAnotherProfiles := func(token officialToken) bool {
		for key, other := range cache.Tokens {
			if e.Settings.Profile != "" && key != e.Settings.Profile && !strings.Contains(key, "://") && other.AccessToken == token.AccessToken {
				return true
			}
		}
		return false
	}
	for _, key := range keys {
		token := cache.Tokens[key]
		if token.AccessToken != "" && time.Until(token.Expiry) > ExpirySkew && e.fitsProfile(token.AccessToken) &&
			!isAnotherProfiles(token) {
			return Issued{AccessToken: token.AccessToken, Expiry: token.Expiry}, nil
		}
	}
	return Issued{}, none
}

// fitsProfile catches a login that is filed under a profile whose host, account or scopes have since
// been edited. A custom domain's tokens may name the workspace's canonical host, which is let through.
func (e *Env) fitsProfile(token string) bool {
	parsed, _ := web.ParseClaims(token)
	granted := strings.Fields(strings.Join(parsed.Scope, " "))
	wanted := e.browserScopes()
	isWider := len(granted) == 0 ||
		slices.ContainsFunc(granted, func(scope string) bool { return !slices.Contains(wanted, scope) })
	_, account, _ := strings.Cut(parsed.Issuer, "/oidc/accounts/")
	if isWider && !slices.Contains(wanted, authtype.AllScopes) ||
		account != "" && account != cmp.Or(e.get(resolve.AccountID), account) {
		return false
	}
	issuer, _, err := hosts.Parse(parsed.Issuer)
	isCustomDomain := e.Host.Zone() == "" && issuer.Zone() != ""
	// An Azure workspace may have a name of the company's choosing beside the one with its ID.
	known, _ := Recall[hostConfig](context.Background(), e, e.hostKey())
	ownID := cmp.Or(e.Host.WorkspaceID(), e.get(resolve.WorkspaceID), string(known.WorkspaceID))
	if ownID == "" && issuer.WorkspaceID() != "" && issuer.Zone() == e.Host.Zone() {
		info, _ := e.Describe(context.Background()) // If it cannot tell, the login is not used.
		ownID = info.WorkspaceID
	}
	isSameWorkspace := issuer.WorkspaceID() != "" && issuer.WorkspaceID() == ownID && issuer.Zone() == e.Host.Zone()
	return err != nil || issuer == e.Host || issuer.IsAccountConsole() || isCustomDomain || isSameWorkspace
}

// borrowedTrust is how long a logout that leaves no trace on disk, as in a keyring, may go unseen.
const borrowedTrust = time.Minute

var errNotTheCLI = errors.New("not the Databricks CLI")
