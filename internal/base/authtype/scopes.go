package authtype

import (
	"slices"
	"strings"
)

// AllScopes is the scope that takes nothing away.
const AllScopes = "all-apis"

// ScopeBeyond returns the first scope in asked that allowed does not cover, or "". Both are joined by commas.
func ScopeBeyond(allowed, asked string) string {
	list := strings.Split(allowed, ",")
	for scope := range strings.SplitSeq(asked, ",") {
		if !slices.Contains(list, scope) && !slices.Contains(list, AllScopes) {
			return scope
		}
	}
	return ""
}
