package safefile

import "runtime"

// Home is os.UserHomeDir for an environment that the caller reads. It returns "" if there is none.
func Home(getenv func(name string) string) string {
	if runtime.GOOS == "windows" {
		return getenv("USERPROFILE")
	}
	return getenv("HOME")
}
