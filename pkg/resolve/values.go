package resolve

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// add checks a setting and fills it in, with the IDs that a pasted host carries.
func (s *Settings) add(setting Setting) error {
	written := textfile.Trim(setting.Value)
	spec := setting.Key.spec()
	if written == "" || spec.role == unknown {
		s.fill(setting)
		return nil
	}
	var err error
	setting.Value = written
	if textfile.IsPlaceholder(written) {
		err = fault.WithHint(errors.New("it still holds a <placeholder>"), "put the real value in its place")
	} else if spec.clean != nil {
		setting.Value, err = spec.clean(written)
	}
	// "$A,$B" with neither set must not ask for every scope.
	if err == nil && setting.Key == Scopes && setting.Value == "" && setting.Layer != FromProfile {
		err = fault.WithHint(errors.New("it names no scope"), "name one, or leave it out")
	}
	if err != nil {
		// The value is left out: a secret pasted under the wrong key is still a secret.
		return fault.Settings.Wrap(&fault.BadValue{Source: setting.Source, Key: string(setting.Key), Reason: err})
	}
	s.fill(setting)
	if setting.Key == Host {
		return s.addFromURL(setting, written)
	}
	return nil
}

func (s *Settings) addFromURL(host Setting, written string) error {
	_, address, err := hosts.Parse(written)
	if err != nil || address.RawQuery == "" {
		return err
	}
	query := address.Query()
	workspace, account, group := host, host, host
	group.Key = GroupID
	group.Value = query.Get("aid")
	workspace.Key = WorkspaceID
	workspace.Value = cmp.Or(query.Get("w"), query.Get("o"), query.Get("workspace_id"))
	account.Key = AccountID
	account.Value = cmp.Or(query.Get("a"), query.Get("account_id"))
	return cmp.Or(s.add(workspace), s.add(account), s.add(group))
}

func cleanHost(value string) (string, error) {
	origin, address, err := hosts.Parse(value)
	if err == nil && address.User != nil {
		err = fault.WithHint(errors.New("it has a user name before @"), "give the workspace's URL alone")
	}
	return origin.String(), err
}

func cleanURL(value string) (string, error) {
	_, address, err := hosts.Parse(value)
	if err != nil {
		return "", err
	}
	return address.String(), nil
}

func cleanLoopbackURL(value string) (string, error) {
	origin, _, err := hosts.Parse(value)
	if err != nil || !hosts.IsLoopback(origin.Name()) {
		return "", errors.New("it must be a URL on localhost or 127.0.0.1")
	}
	return cleanURL(value)
}

func cleanID(value string) (string, error) {
	if !hosts.IsIdentifier(value) {
		return "", errors.New("it may hold only letters, digits, - and _")
	}
	return value, nil
}

func cleanWorkspaceID(value string) (string, error) {
	if strings.EqualFold(value, "none") {
		return "", nil
	}
	return cleanID(value)
}

func cleanTenant(value string) (string, error) {
	for label := range strings.SplitSeq(value, ".") {
		if !hosts.IsIdentifier(label) {
			return "", errors.New("it must be a tenant's ID or domain name")
		}
	}
	return value, nil
}

func cleanWord(value string) (string, error) {
	if !printable.IsWord(value) {
		return "", fault.WithHint(errors.New("it holds a space, a control character or a character outside ASCII"),
			"copy it again")
	}
	return value, nil
}

func cleanAuthType(value string) (string, error) {
	if value = strings.ToLower(value); value == "external-browser" {
		return authtype.Browser, nil // The Python SDK's name.
	}
	return cleanID(value)
}

func cleanScopes(value string) (string, error) {
	scopes := strings.FieldsFunc(value, func(r rune) bool { return r == ',' || textfile.IsBlank(r) })
	slices.Sort(scopes)
	return cleanWord(strings.Join(slices.Compact(scopes), ","))
}

// cleanResources takes a list of resource indicators. See RFC 8707, section 2.
func cleanResources(value string) (string, error) {
	resources := strings.FieldsFunc(value, func(r rune) bool { return r == ',' || textfile.IsBlank(r) })
	for _, resource := range resources {
		if address, err := url.Parse(resource); err != nil || !address.IsAbs() || strings.Contains(resource, "#") {
			return "", errors.New("each must be a whole URL, with no #")
		}
	}
	slices.Sort(resources)
	return cleanWord(strings.Join(slices.Compact(resources), ","))
}

func cleanBool(value string) (string, error) {
	switch strings.ToLower(value) {
	case "true", "t", "1", "yes", "on":
		return "true", nil
	case "false", "f", "0", "no", "off":
		return "", nil
	}
	return "", errors.New("write true or false")
}

func cleanPort(value string) (string, error) {
	if port, err := strconv.ParseUint(value, 10, 16); err != nil || port == 0 {
		return "", errors.New("it must be a number from 1 to 65535")
	}
	return value, nil
}

func cleanCloud(value string) (string, error) {
	if cloud := hosts.CloudNamed(value); cloud != "" {
		return cloud, nil
	}
	return "", errors.New("write AWS, Azure or GCP")
}

func cleanAzureCloud(value string) (string, error) {
	value = strings.ToUpper(value)
	if value != hosts.AzurePublic && value != hosts.AzureUSGov && value != hosts.AzureChina {
		return "", errors.New("write PUBLIC, USGOVERNMENT or CHINA")
	}
	return value, nil
}

func cleanResourceID(value string) (string, error) {
	const shape = "/subscriptions/ID/resourceGroups/GROUP/providers/Microsoft.Databricks/workspaces/NAME"
	value, _ = textfile.UndoGitBash(value, "/subscriptions/")
	want := strings.Split(shape[1:], "/")
	got := strings.Split(strings.Trim(value, "/"), "/")
	matches := func(want, got string) bool {
		switch want {
		case "ID", "NAME":
			return hosts.IsIdentifier(got)
		case "GROUP":
			return strings.Trim(got, ".") != "" && !strings.ContainsFunc(got, func(r rune) bool {
				return r <= ' ' || strings.ContainsRune("?#%\\\x7f", r)
			})
		}
		return strings.EqualFold(want, got)
	}
	if !slices.EqualFunc(want, got, matches) {
		return "", errors.New("it must look like " + shape)
	}
	return "/" + strings.Join(got, "/"), nil
}
