package web

import (
	"context"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

const lookupTimeout = 3 * time.Second

// systemSettings are the proxy settings of Windows or macOS.
type systemSettings struct {
	// address is host:port, and script the URL of a PAC file.
	address, script string
	// exceptions are names, which may hold a *, and ranges.
	exceptions []string
}

var (
	systemProxy = sync.OnceValue(readSystemProxy)
	// found has a Proxy for each host that was looked up.
	found sync.Map
)

func foundFor(target *url.URL) Proxy {
	host := strings.TrimSuffix(target.Host, ":443")
	known, ok := found.Load(host)
	if !ok {
		known, _ = found.LoadOrStore(host, find(target))
	}
	proxy, _ := known.(Proxy)
	return proxy
}

// forget makes the rest of this run go to target directly.
func forget(target *url.URL) { found.Store(strings.TrimSuffix(target.Host, ":443"), Proxy{}) }

func find(target *url.URL) Proxy {
	setting, source := gitProxy(target), "git's http.proxy"
	if setting == "" {
		setting = systemProxy().addressFor(target)
		source = "the system's settings"
	}
	proxy, err := parseProxy(setting, source)
	proxy.isFound = err == nil
	return proxy
}

func (s systemSettings) addressFor(target *url.URL) string {
	if slices.ContainsFunc(s.exceptions, func(pattern string) bool {
		matched, _ := path.Match(strings.ToLower(pattern), strings.ToLower(target.Hostname()))
		return matched || !strings.Contains(pattern, "*") && isExempt(target, pattern)
	}) {
		return ""
	}
	return s.address
}

// gitProxy starts git only if its configuration may name a proxy. No repository has a say.
func gitProxy(target *url.URL) string {
	mayName := func(file string) bool {
		data, _ := safefile.Read(file, safefile.ConfigLimit)
		text := strings.ToLower(string(data))
		return strings.Contains(text, "proxy") || strings.Contains(text, "[include]")
	}
	if !slices.ContainsFunc(append(safefile.GitFiles(), os.Getenv("GIT_CONFIG_GLOBAL")), mayName) {
		return ""
	}
	return strings.TrimSpace(outputOf("git", "config", "--global", "--includes", "--get-urlmatch", "http.proxy", "https://"+target.Host))
}

func outputOf(program string, args ...string) string {
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	output, _ := subprocess.Output(ctx, subprocess.Command{Path: program, Args: args})
	return string(output)
}

// windowsSettings reads the values of Internet Settings. server is one address, or one for each scheme.
func windowsSettings(enabled bool, server, override, script string) systemSettings {
	settings := systemSettings{script: script, exceptions: strings.FieldsFunc(override, func(r rune) bool { return r == ';' || r == ' ' })}
	for entry := range strings.FieldsFuncSeq(server, func(r rune) bool { return r == ';' || r == ' ' }) {
		if address, forHTTPS := strings.CutPrefix(entry, "https="); enabled && (forHTTPS || !strings.Contains(entry, "=")) {
			settings.address = address
		}
	}
	return settings
}

// macSettings reads the output of "scutil --proxy", whose nested lists but one are other interfaces'.
func macSettings(output string) (settings systemSettings) {
	values, nested := map[string]string{}, []string{}
	for line := range strings.Lines(output) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " : ")
		switch {
		case strings.HasSuffix(strings.TrimSpace(line), "{"):
			nested = append(nested, key)
		case key == "}" && len(nested) > 0:
			nested = nested[:len(nested)-1]
		case len(nested) == 1:
			values[key] = value
		case len(nested) == 2 && nested[1] == "ExceptionsList":
			settings.exceptions = append(settings.exceptions, value)
		}
	}
	if values["HTTPSEnable"] == "1" {
		settings.address = values["HTTPSProxy"] + ":" + values["HTTPSPort"]
	}
	if values["ProxyAutoConfigEnable"] == "1" {
		settings.script = values["ProxyAutoConfigURLString"]
	}
	return settings
}
