// Package hookpath spells the path in databricks_cli_path. An SDK tells the program there neither
// which file it read nor, if it is an older one, which profile. So each profile gets a path of its
// own, which holds the ID of a record.
package hookpath

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
)

const prefix = "dbx-hook-"

// Folder returns the part of a path that holds an ID.
func Folder(id string) string { return prefix + id }

// ID returns the ID in a path, or "".
func ID(path string) string {
	at := strings.LastIndex(path, prefix)
	if at < 1 || !strings.ContainsAny(path[at-1:at], `/\`) {
		return ""
	}
	rest := path[at+len(prefix):]
	if end := strings.IndexAny(rest, `/\`); end > 0 && hosts.IsIdentifier(rest[:end]) {
		return rest[:end]
	}
	return ""
}
