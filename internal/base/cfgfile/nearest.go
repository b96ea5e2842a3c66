package cfgfile

import "strings"

// Nearest returns the profile whose name was probably meant by name, or "".
func (f *File) Nearest(name string) (nearest string) {
	typed := []rune(strings.ToLower(name))
	// A third of the letters may be wrong, so that a short name is not taken for another short one.
	least := min(len(typed)/3, 3) + 1
	for _, candidate := range f.Names() {
		if edits := distance(typed, []rune(strings.ToLower(candidate)), least); edits < least {
			nearest, least = candidate, edits
		}
	}
	return nearest
}

// distance counts the letters to add, remove, replace or swap. It may stop counting at limit.
func distance(a, b []rune, limit int) int {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	switch {
	case len(a) == 0 || len(b) == 0:
		return len(a) + len(b)
	case limit <= 1:
		return 1
	}
	least := min(distance(a[1:], b, limit-1), distance(a, b[1:], limit-1), distance(a[1:], b[1:], limit-1))
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		least = min(least, distance(a[2:], b[2:], limit-1))
	}
	return least + 1
}
