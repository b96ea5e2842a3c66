package web

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// HolderPath is where a workspace tells whose rights a token has. SCIM cannot tell of a role.
const HolderPath = "/api/2.0/identity/me"

// ErrRoleIgnored means that a token has its owner's rights, although a role was asked for.
var ErrRoleIgnored = errors.New("the host has ignored the role")

// Holder is the answer there. It is empty if the host cannot tell.
type Holder struct {
	User      json.RawMessage
	Principal json.RawMessage `json:"service_principal"`
	Group     struct {
		ID   Text   `json:"group_id"`
		Name string `json:"group_name"`
	}
}

// InRole returns [ErrRoleIgnored] if the holder is not that group, and another error if that is not known.
func (h Holder) InRole(group string) error {
	switch {
	case string(h.Group.ID) == group:
		return nil
	case h.Group.ID != "" || h.User != nil || h.Principal != nil:
		return fault.WithFix(fmt.Errorf("%w: its token is not that of group %s", ErrRoleIgnored, group),
			"check the group's ID, and that the workspace has roles turned on")
	}
	return fault.WithHint(fmt.Errorf("the host does not confirm the role of group %s", group),
		"an older host cannot report it")
}
