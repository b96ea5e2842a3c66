package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/claims"
	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/hosts"
	"github.com/dbx-credential/dbx-credential/internal/safefile"
	"github.com/dbx-credential/dbx-credential/internal/subprocess"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// officialToken has no field for the refresh token: spending it would log the official CLI out.
type officialToken struct {
	AccessToken string    `json:"access_token"`
	Expiry      time.Time `json:"expiry"`
}

// borrowFromOfficialCLI uses a login made with "databricks auth login", and writes none of its files.
func (s *Source) borrowFromOfficialCLI(request Request) grant {
	return grant{mint: func(ctx context.Context, _ string) (issued, error) {
		program, found := s.officialCLI()
		if !found {
			return s.readOfficialCache()
		}
		got, err := s.runOfficialCLI(ctx, program)
		if err == nil && (request.ForceRefresh || time.Until(got.expiry) < request.MinTTL) {
			// Older versions lack the flag, and their first answer stands.
			if forced, err := s.runOfficialCLI(ctx, program, "--force-refresh"); err == nil {
				return forced, nil
			}
		}
		return got, err
	}}
}

func (s *Source) officialCLI() (string, bool) {
	program, err := exec.LookPath(cmp.Or(s.get(resolve.CLIPath), "databricks"))
	return program, err == nil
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
	if failed, ok := errors.AsType[*subprocess.ExitError](err); ok {
		return issued{}, s.explainOfficialCLI(failed)
	}
	if err != nil {
		return issued{}, err
	}
	var token officialToken
	if json.Unmarshal(output, &token) != nil || token.AccessToken == "" {
		return issued{}, notLent{fmt.Errorf("none is stored, and %s printed no token", program)}
	}
	if !s.fitsProfile(token.AccessToken) {
		return issued{}, notLent{errors.New("the Databricks CLI's login of that name is for another host, or has wider scopes")}
	}
	return issued{accessToken: token.AccessToken, expiry: token.Expiry}, nil
}

// explainOfficialCLI tells a login that failed, which must not give way to another identity, from none.
func (s *Source) explainOfficialCLI(failed *subprocess.ExitError) error {
	switch said := strings.ToLower(failed.Stderr); {
	case strings.Contains(said, "refresh token is invalid"):
		return s.errLoginNeeded("that of the Databricks CLI has expired")
	case strings.Contains(said, "token refresh"):
		return fault.Unreachable.Errorf("%w\ntry again, or run: %s", failed, s.loginCommand())
	}
	s.debug(failed.Error())
	return notLent{errors.New("none is stored, and the Databricks CLI gave no token either")}
}

func (s *Source) readOfficialCache() (issued, error) {
	none := notLent{errors.New("none is stored")}
	home := safefile.Home(s.getenv)
	if home == "" {
		return issued{}, none
	}
	var cache struct {
		Version int                      `json:"version"`
		Tokens  map[string]officialToken `json:"tokens"`
	}
	data, err := safefile.Read(filepath.Join(home, ".databricks", "token-cache.json"), safefile.ConfigLimit)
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

// fitsProfile catches a login that is filed under a profile whose host or scopes have since been
// edited. A custom domain's tokens may name the workspace's canonical host, so that case is let through.
func (s *Source) fitsProfile(token string) bool {
	parsed, _ := claims.Parse(token)
	if slices.Contains(strings.Fields(strings.Join(parsed.Scope, " ")), "all-apis") && !slices.Contains(s.scopes(), "all-apis") {
		return false
	}
	issuer, _, err := hosts.Parse(parsed.Issuer)
	isCustomDomain := s.host.Zone() == "" && issuer.Zone() != ""
	return err != nil || issuer == s.host || issuer.IsAccountConsole() || isCustomDomain
}
