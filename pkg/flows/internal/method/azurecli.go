package method

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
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

func init() {
	az := entraMethod(assessAzureCLI, azureCLIIdentity)
	az.CheckOwner = func(*Env) error {
		_, err := findAzureCLI()
		return err
	}
	// A person may be unable to get the management token of an admin login.
	az.Headers = entraHeaders(false)
	implement("azure-cli", az)
}

func assessAzureCLI(survey Survey) Assessment {
	if survey.Forced == "" && survey.Settings.Location() == "" {
		return Assessment{Reason: "no Azure workspace is set"}
	}
	return Assessment{Readiness: External, Reason: "the current login of az"}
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
func azureCLIIdentity(e *Env) (entraIdentity, error) {
	folder := e.Getenv("AZURE_CONFIG_DIR")
	if home := safefile.Home(e.Getenv); folder == "" && home != "" {
		folder = filepath.Join(home, ".azure")
	}
	var accounts []byte
	if folder != "" {
		accounts, _ = safefile.Read(filepath.Join(folder, "azureProfile.json"), safefile.ConfigLimit) // az will say what is wrong.
	}
	return entraIdentity{subject: []string{folder, string(accounts)}, token: func(ctx context.Context, _, resource string) (Issued, error) {
		return e.runAzureCLI(ctx, defaultAccount(accounts), resource)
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

func findAzureCLI() (string, error) {
	program, err := exec.LookPath("az")
	if err != nil {
		err = NoLogin(fault.WithFix(fault.Settings.Errorf("az is not installed, or not on PATH"),
			"install the Azure CLI, then run: az login"))
	}
	return program, err
}

func (e *Env) runAzureCLI(ctx context.Context, account azureAccount, resource string) (Issued, error) {
	program, err := findAzureCLI()
	if err != nil {
		return Issued{}, err
	}
	if err := safefile.CheckNotSudo(safefile.Home(e.Getenv)); err != nil {
		return Issued{}, err
	}
	run := func(flags ...string) (Issued, error) {
		args := append([]string{"account", "get-access-token", "--resource", resource, "--output", "json"}, flags...)
		e.Debug("running az " + strings.Join(args, " "))
		output, err := subprocess.Output(ctx, subprocess.Command{Path: program, Args: args})
		if err != nil {
			return Issued{}, err
		}
		return parseAzureCLIToken(output)
	}
	tenant, err := e.tenant(ctx)
	if err != nil {
		e.Debug("the workspace's tenant is not known: " + err.Error())
	}
	flags := e.azureCLIFlags(account, tenant)
	got, err := run(flags...)
	failed, refused := errors.AsType[*subprocess.ExitError](err)
	if !refused {
		return got, err
	}
	// Entra's own refusal would only be repeated. A token cannot be checked against a tenant's domain name.
	if len(flags) > 0 && explainAADSTS(failed.Stderr) == nil && (tenant == "" || isGUID(tenant)) {
		if got, err := run(); err == nil && checkTenant(got, tenant) == nil {
			return got, nil
		}
	}
	return Issued{}, explainAzureCLI(failed, resource, flags)
}

// azureCLIFlags names a tenant or a subscription. az refuses both at once, and a tenant under a
// managed identity.
func (e *Env) azureCLIFlags(account azureAccount, tenant string) []string {
	if tenant != "" && !account.isManagedIdentity() {
		return []string{"--tenant", tenant}
	}
	if parts := strings.Split(e.get(resolve.AzureResourceID), "/"); len(parts) > 2 {
		return []string{"--subscription", parts[2]}
	}
	return nil
}

func explainAzureCLI(failed *subprocess.ExitError, resource string, flags []string) error {
	refusal := explainAADSTS(failed.Stderr)
	if refusal == nil && !strings.Contains(failed.Stderr, "az login") && !strings.Contains(failed.Stderr, "No subscription found") {
		return Passing(failed)
	}
	_, suggested, hasScope := strings.Cut(failed.Stderr, "--scope")
	if refusal == nil && !hasScope {
		return NoLogin(fault.WithFix(fault.LoginNeeded.Errorf("az is logged out"), "run: az login"))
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
	return fault.WithFix(fault.LoginNeeded.Errorf("az: %w", cmp.Or(refusal, errors.New("it needs a new login"))),
		"run: %s", command)
}

func parseAzureCLIToken(output []byte) (Issued, error) {
	var token struct {
		AccessToken string   `json:"accessToken"`
		Unix        web.Text `json:"expires_on"`
		Local       string   `json:"expiresOn"`
	}
	text, _, _ := textfile.Decode(output)
	if json.Unmarshal([]byte(text), &token) != nil || token.AccessToken == "" {
		return Issued{}, fault.WithHint(errors.New("az printed no token"), "try: az account get-access-token")
	}
	expiry, ok := unixTime(token.Unix)
	if !ok {
		// Older versions print only local time, with no zone.
		expiry, _ = time.ParseInLocation("2006-01-02 15:04:05.999999", token.Local, time.Local)
	}
	return Issued{AccessToken: token.AccessToken, Expiry: expiry}, nil
}
