package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func assessAzureCLI(sel *selection) assessment {
	if why := sel.outsideAzure(); why != "" {
		return assessment{reason: why}
	}
	if sel.forced == "" && sel.settings.Location() == "" {
		return assessment{reason: "no Azure workspace is set"}
	}
	return assessment{readiness: borrowable, reason: "whoever is logged in to az"}
}

// azureAccount is the entry of azureProfile.json that az uses by default.
type azureAccount struct {
	ID        string `json:"id"`
	TenantID  string `json:"tenantId"`
	IsDefault bool   `json:"isDefault"`
	User      struct {
		Name         string `json:"name"`
		Type         string `json:"type"`
		CloudShellID bool   `json:"cloudShellID"`
	} `json:"user"`
}

func (a azureAccount) isManagedIdentity() bool {
	return a.User.CloudShellID || a.User.Type == "servicePrincipal" && strings.HasSuffix(a.User.Name, "AssignedIdentity")
}

// azureCLIIdentity reads az's list of accounts, because running az takes a second. Any change in it
// changes the cache key.
func azureCLIIdentity(s *Source, _ assessment) (entraIdentity, error) {
	folder := s.getenv("AZURE_CONFIG_DIR")
	if home := safefile.Home(s.getenv); folder == "" && home != "" {
		folder = filepath.Join(home, ".azure")
	}
	var accounts []byte
	if folder != "" {
		accounts, _ = safefile.Read(filepath.Join(folder, "azureProfile.json"), safefile.ConfigLimit) // az will say what is wrong.
	}
	return entraIdentity{subject: []string{folder, string(accounts)}, token: func(ctx context.Context, _, resource string) (issued, error) {
		return s.runAzureCLI(ctx, defaultAccount(accounts), resource)
	}}, nil
}

func defaultAccount(accounts []byte) azureAccount {
	var profile struct {
		Subscriptions []azureAccount `json:"subscriptions"`
	}
	text, _, _ := textfile.Decode(accounts)
	_ = json.Unmarshal([]byte(text), &profile)
	for _, account := range profile.Subscriptions {
		if account.IsDefault {
			return account
		}
	}
	return azureAccount{}
}

func errAzureCLIMissing() error {
	return fault.Settings.Errorf("az is not installed, or not on PATH\ninstall the Azure CLI, then run: az login")
}

func (s *Source) runAzureCLI(ctx context.Context, account azureAccount, resource string) (issued, error) {
	program, err := exec.LookPath("az")
	if err != nil {
		return issued{}, notLent{errAzureCLIMissing()}
	}
	if err := safefile.CheckNotSudo(safefile.Home(s.getenv)); err != nil {
		return issued{}, err
	}
	run := func(flags ...string) (issued, error) {
		args := append([]string{"account", "get-access-token", "--resource", resource, "--output", "json"}, flags...)
		s.debug("running az " + strings.Join(args, " "))
		output, err := subprocess.Output(ctx, subprocess.Command{Path: program, Args: args})
		if err != nil {
			return issued{}, err
		}
		return parseAzureCLIToken(output)
	}
	tenant, err := s.tenant(ctx)
	if err != nil {
		s.debug("the workspace's tenant is not known: " + err.Error())
	}
	flags := s.azureCLIFlags(account, tenant)
	got, err := run(flags...)
	failed, refused := errors.AsType[*subprocess.ExitError](err)
	if !refused {
		return got, err
	}
	// Entra's own refusal would only be repeated, or be for another tenant.
	if len(flags) > 0 && explainAADSTS(failed.Stderr) == nil {
		if got, err := run(); err == nil && checkTenant(got, tenant) == nil {
			return got, nil
		}
	}
	return issued{}, explainAzureCLI(failed, resource, flags)
}

// azureCLIFlags names a tenant or a subscription. az refuses both at once, and a tenant under a
// managed identity.
func (s *Source) azureCLIFlags(account azureAccount, tenant string) []string {
	if tenant != "" && !account.isManagedIdentity() {
		return []string{"--tenant", tenant}
	}
	if parts := strings.Split(s.get(resolve.AzureResourceID), "/"); len(parts) > 2 {
		return []string{"--subscription", parts[2]}
	}
	return nil
}

func explainAzureCLI(failed *subprocess.ExitError, resource string, flags []string) error {
	refusal := explainAADSTS(failed.Stderr)
	if refusal == nil && !strings.Contains(failed.Stderr, "az login") && !strings.Contains(failed.Stderr, "No subscription found") {
		return storeFailure{failed}
	}
	_, suggested, hasScope := strings.Cut(failed.Stderr, "--scope")
	if refusal == nil && !hasScope {
		return notLent{fault.LoginNeeded.Errorf("az is logged out\nrun: az login")}
	}
	// A plain login would not meet a Conditional Access policy that is for this resource.
	scope := resource + "/.default"
	if words := strings.Fields(suggested); len(words) > 0 {
		scope = textfile.Unquote(words[0])
	}
	command := "az login --scope " + printable.ShellWord(printable.Excerpt(scope))
	if slices.Contains(flags, "--tenant") {
		command += " --tenant " + flags[1]
	}
	return fault.LoginNeeded.Errorf("az: %w\nrun: %s", cmp.Or(refusal, errors.New("it needs a new login")), command)
}

func parseAzureCLIToken(output []byte) (issued, error) {
	var token struct {
		AccessToken string   `json:"accessToken"`
		Unix        web.Text `json:"expires_on"`
		Local       string   `json:"expiresOn"`
	}
	text, _, _ := textfile.Decode(output)
	if json.Unmarshal([]byte(text), &token) != nil || token.AccessToken == "" {
		return issued{}, fmt.Errorf("az printed no token; try: az account get-access-token")
	}
	expiry, ok := unixTime(token.Unix)
	if !ok {
		// Older versions print only local time, with no zone.
		expiry, _ = time.ParseInLocation("2006-01-02 15:04:05.999999", token.Local, time.Local)
	}
	return issued{accessToken: token.AccessToken, expiry: expiry}, nil
}
