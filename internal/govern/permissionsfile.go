package govern

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// fileEntry takes both the form that the API reads and the one that it reports.
type fileEntry struct {
	api.Permission
	All []struct {
		Level     string   `json:"permission_level"`
		Inherited bool     `json:"inherited"`
		From      []string `json:"inherited_from_object"`
	} `json:"all_permissions"`
	DisplayName string `json:"display_name"`
}

// ParseList reads permissions from JSON: an array, or an object with access_control_list. It refuses
// whatever it does not know, as an entry lost to a typing error would cost someone their tokens.
func ParseList(text, where string) ([]api.Permission, error) {
	var document struct {
		List []fileEntry `json:"access_control_list"`
		ID   string      `json:"object_id"`
		Type string      `json:"object_type"`
	}
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		text = `{"access_control_list":` + text + "}"
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&document); err != nil || document.List == nil {
		cause := "it has no access_control_list"
		if err != nil {
			cause = strings.TrimPrefix(err.Error(), "json: ")
		}
		return nil, fault.WithFix(fault.Settings.Errorf("%s is not a list of permissions: %s", where, cause),
			"start from the output of: dbx-credential admin permissions list --json")
	}
	var permissions []api.Permission
	for i, entry := range document.List {
		found := []api.Permission{entry.Permission}
		if len(entry.All) > 0 {
			found = nil
		}
		for _, one := range entry.All {
			found = append(found, api.Permission{Grantee: entry.Grantee, Level: one.Level, Inherited: one.Inherited})
		}
		for _, permission := range found {
			if problem := problemOf(permission); problem != "" {
				return nil, fault.Settings.Errorf("%s: entry %d %s", where, i+1, problem)
			}
		}
		permissions = append(permissions, found...)
	}
	return permissions, nil
}

func problemOf(p api.Permission) string {
	switch alone := cmp.Or(api.Grantee{User: p.User}, api.Grantee{Group: p.Group}, p.Grantee); {
	case p.Name() == "" || alone != p.Grantee:
		return "needs exactly one of user_name, group_name and service_principal_name"
	case textfile.IsPlaceholder(p.Name()):
		return "still has the placeholder " + p.Name() + "; put a name in its place"
	case p.Inherited || p.Level == api.CanUse || p.Level == api.CanManage && p.Is(Admins()):
		return ""
	}
	return "needs the permission_level CAN_USE; CAN_MANAGE is for the group admins alone"
}
