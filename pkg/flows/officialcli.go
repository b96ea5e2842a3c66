package flows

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

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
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
func (s *Source) borrowFromOfficialCLI(request Request) grant {
	return grant{subject: s.officialTraces(), trustedFor: borrowedTrust, mint: func(ctx context.Context, _ string) (issued, error) {
		for _, program := range s.officialCLIs() {
			got, err := s.runOfficialCLI(ctx, program)
			if errors.Is(err, errNotTheCLI) {
				continue
			}
			if err == nil && (request.ForceRefresh || time.Until(got.expiry) < max(request.MinTTL, request.RenewWithin)) {
				// Older versions lack the flag, and their first answer stands.
				if forced, err := s.runOfficialCLI(ctx, program, "--force-refresh"); err == nil {
					return forced, nil
				}
			}
			return got, err
		}
		return s.readOfficialCache()
	}}
}

// officialTraces changes with the files that the official CLI writes when it logs in or out.
func (s *Source) officialTraces() []string {
	cache, _ := safefile.Read(s.officialCachePath(), safefile.ConfigLimit)
	traces := []string{string(cache)}
	if config, err := os.Stat(cfgfile.Path(s.getenv)); err == nil {
		traces = append(traces, strconv.FormatInt(config.ModTime().UnixNano(), 10))
	}
	return traces
}

func (s *Source) officialCachePath() string {
	if home := safefile.Home(s.getenv); home != "" {
		return filepath.Join(home, ".databricks", "token-cache.json")
	}
	return ""
}

// officialCLIs lists the programs that may be it. Under sudo there is none, as it would leave root's
// files in the user's home.
func (s *Source) officialCLIs() []string {
	if safefile.CheckNotSudo(safefile.Home(s.getenv)) != nil {
		return nil
	}
	return subprocess.LookAll(cmp.Or(s.get(resolve.CLIPath), "databricks"))
}

// isAnotherProgram reports a script that does not know the command, or that cannot run at all. The
// real program fails with status 1, and with no Python traceback.
func isAnotherProgram(program string, err error) bool {
	if info, statErr := os.Stat(program); err == nil || statErr != nil || info.Size() >= smallestCLI {
		return false
	}
	failed, ran := errors.AsType[*subprocess.ExitError](err)
	if !ran {
		return fault.KindOf(err) == fault.Failed
	}
	return failed.Code != 1 || strings.Contains(failed.Stderr, "Traceback") || strings.Contains(failed.Stderr, "No such command")
}

func (s *Source) runOfficialCLI(ctx context.Context, program string, flags ...string) (issued, error) {
	args := append([]string{"auth", "token"}, flags...)
	if s.settings.Profile != "" {
		args = append(args, "--profile", s.settings.Profile)
	} else if args = append(args, "--host", s.host.String()); s.get(resolve.AccountID) != "" {
		args = append(args, "--account-id", s.get(resolve.AccountID))
	}
	// The arguments name the identity; a variable must not name another.
	environment := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return name == "DATABRICKS_CONFIG_PROFILE" || slices.ContainsFunc(resolve.Keys(), func(k resolve.Key) bool { return k.Variable() == name })
	})
	s.debug("running " + program + " " + strings.Join(args, " "))
	output, err := subprocess.Output(ctx, subprocess.Command{Path: program, Args: args, Env: environment, Grace: interruptGrace})
	if isAnotherProgram(program, err) {
		s.debug("passing over " + program + ": " + err.Error())
		return issued{}, errNotTheCLI
	}
	if failed, ok := errors.AsType[*subprocess.ExitError](err); ok {
		return issued{}, s.explainOfficialCLI(failed)
	}
	if err != nil {
		return issued{}, err
	}
	var token officialToken
	if json.Unmarshal(output, &token) != nil || token.AccessToken == "" {
		return issued{}, fault.Failed.Errorf("%s auth token printed no token\nmend that, or make a login of our own with: %s", program, s.loginCommand())
	}
	if !s.fitsProfile(token.AccessToken) {
		return issued{}, s.errLoginNeeded("the Databricks CLI's login of that name is for another host, or has wider scopes")
	}
	return issued{accessToken: token.AccessToken, expiry: token.Expiry}, nil
}

// explainOfficialCLI tells a login that failed, which must not give way to another identity, from none.
func (s *Source) explainOfficialCLI(failed *subprocess.ExitError) error {
	switch said := strings.ToLower(failed.Stderr); {
	case strings.Contains(said, "databricks oauth is not"): // Kept stable for the SDKs.
		return notLent{errors.New("none is stored, and the Databricks CLI has none either")}
	case strings.Contains(said, "refresh token is invalid"):
		return s.errLoginNeeded("that of the Databricks CLI has expired")
	case strings.Contains(said, "token refresh"):
		return fault.Unreachable.Errorf("%w\ntry again, or run: %s", failed, s.loginCommand())
	}
	return fault.Failed.Errorf("cannot tell whether the Databricks CLI has a login for %s: %w\nmend that, or make a login of our own with: %s", s.describe(), failed, s.loginCommand())
}

func (s *Source) readOfficialCache() (issued, error) {
	none := notLent{errors.New("none is stored")}

	var cache struct {
		Version int                      `json:"version"`
		Tokens  map[string]officialToken `json:"tokens"`
	}
	data, err := safefile.Read(s.officialCachePath(), safefile.ConfigLimit)
	if err != nil || json.Unmarshal(data, &cache) != nil || cache.Version != 1 {
		return issued{}, none
	}
	keys := []string{s.settings.Profile}
	if _, own := cache.Tokens[s.settings.Profile]; !own {
		// Older versions keep one login for each host, whichever profile made it.
		keys = []string{s.host.String() + "/oidc/accounts/" + s.get(resolve.AccountID), s.host.String()}
	}
	// Newer versions file each profile's login under its host as well.
	isAnotherProfiles := func(token officialToken) bool {
		for key, other := range cache.Tokens {
			if s.settings.Profile != "" && key != s.settings.Profile && !strings.Contains(key, "://") && other.AccessToken == token.AccessToken {
				return true
			}
		}
		return false
	}
	for _, key := range keys {
		token := cache.Tokens[key]
		if token.AccessToken != "" && time.Until(token.Expiry) > lastGasp && s.fitsProfile(token.AccessToken) && !isAnotherProfiles(token) {
			return issued{accessToken: token.AccessToken, expiry: token.Expiry}, nil
		}
	}
	return issued{}, none
}

// fitsProfile catches a login that is filed under a profile whose host, account or scopes have since
// been edited. A custom domain's tokens may name the workspace's canonical host, which is let through.
func (s *Source) fitsProfile(token string) bool {
	parsed, _ := web.ParseClaims(token)
	granted, wanted := strings.Fields(strings.Join(parsed.Scope, " ")), s.browserScopes()
	isWider := len(granted) == 0 || slices.ContainsFunc(granted, func(scope string) bool { return !slices.Contains(wanted, scope) })
	_, account, _ := strings.Cut(parsed.Issuer, "/oidc/accounts/")
	if isWider && !slices.Contains(wanted, "all-apis") || account != "" && account != cmp.Or(s.get(resolve.AccountID), account) {
		return false
	}
	issuer, _, err := hosts.Parse(parsed.Issuer)
	isCustomDomain := s.host.Zone() == "" && issuer.Zone() != ""
	return err != nil || issuer == s.host || issuer.IsAccountConsole() || isCustomDomain
}

const (
	// borrowedTrust is how long a logout that leaves no trace on disk, as in a keyring, may go unseen.
	borrowedTrust = time.Minute
	// smallestCLI tells the real program from a script: the old Python one, or a version manager's shim.
	smallestCLI = 1 << 20
)

var errNotTheCLI = errors.New("not the Databricks CLI")
