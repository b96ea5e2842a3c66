package docker

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

// overrides lists what Docker, or a tool that reads Docker's configuration, would send to a registry without asking us.
func overrides(registry string) (found []client.Override) {
	const variable = "DOCKER_AUTH_CONFIG"
	if given, err := parse(textfile.File{Text: os.Getenv(variable)}); err == nil && given.hasLogin(registry) {
		found = append(found, client.Override{
			Problem: fmt.Sprintf("Docker uses the login for %s in %s", registry, variable),
			Fix:     "unset " + variable,
		})
	}
	isSearched := true
	for _, path := range containersFiles() {
		if path == os.Getenv(authFileVariable) {
			isSearched = false
		}
		if override, isFound := overrideIn(path, registry, isSearched); isFound {
			found = append(found, override)
		}
	}
	return found
}

// authFileVariable names the only file that podman, skopeo and buildah then read.
const authFileVariable = "REGISTRY_AUTH_FILE"

// containersFiles returns those that podman, skopeo and buildah read before Docker's.
func containersFiles() (paths []string) {
	if path := os.Getenv(authFileVariable); path != "" {
		return []string{path}
	}
	if runtime.GOOS == "linux" {
		path := filepath.Join("/run/containers", strconv.Itoa(os.Getuid()), "auth.json")
		if folder := os.Getenv("XDG_RUNTIME_DIR"); folder != "" {
			path = filepath.Join(folder, "containers", "auth.json")
		}
		paths = append(paths, path)
	}
	folder := cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(safefile.Home(os.Getenv), ".config"))
	return append(paths, filepath.Join(folder, "containers", "auth.json"))
}

// overrideIn looks into one of them. isSearched says that Docker's file is read after it.
func overrideIn(path, registry string, isSearched bool) (client.Override, bool) {
	const tools = "podman, skopeo and buildah"
	text, _ := textfile.Load(path) // One that cannot be read has no login to use.
	file, err := parse(text)
	switch {
	case err != nil || file.helper(registry) == ours:
		return client.Override{}, false
	case file.helper(registry) != "":
		return client.Override{
			Problem: fmt.Sprintf("%s ask the helper %q about %s, as %s says",
				tools, file.helper(registry), registry, path),
			Fix: "remove that registry from credHelpers in that file",
		}, true
	}
	if key := file.loginKey(registry); key != "" {
		tool := "podman"
		if client.IsMissing(tool) && !client.IsMissing("skopeo") {
			tool = "skopeo"
		}
		return client.Override{
			Problem: fmt.Sprintf("%s use the login for %s in %s", tools, key, path),
			Fix: fmt.Sprintf("run: %s logout --authfile %s %s",
				tool, printable.ShellWord(path), printable.ShellWord(key)),
		}, true
	}
	return client.Override{
		Problem: fmt.Sprintf("%s read only %s, as %s says, and so do not ask this helper",
			tools, path, authFileVariable),
		Fix: "unset " + authFileVariable,
	}, !isSearched
}

// loginKey returns the key of a login for a registry, or for a repository in it, or "".
func (c *config) loginKey(registry string) string {
	auths, _ := c.root.Object(c.spelling("auths"))
	if auths == nil {
		return ""
	}
	for _, key := range auths.Keys() {
		address := strings.TrimPrefix(strings.TrimPrefix(key, "https://"), "http://")
		if host, _, _ := strings.Cut(address, "/"); host == registry {
			return key
		}
	}
	return ""
}
