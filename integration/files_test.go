package integration

import (
	"encoding/binary"
	"maps"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func inUTF16(order binary.AppendByteOrder, mark string) func(string) string {
	return func(text string) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(mark + text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

// everyEncoding is the ways that an editor saves the same text.
func everyEncoding() map[string]func(string) string {
	return map[string]func(string) string{
		"BOM":  func(text string) string { return "\ufeff" + text },
		"CRLF": replacing("\n", "\r\n"),
		"UTF-16LE and CRLF": func(text string) string {
			return inUTF16(binary.LittleEndian, "\ufeff")(strings.ReplaceAll(text, "\n", "\r\n"))
		},
		"UTF-16BE":          inUTF16(binary.BigEndian, "\ufeff"),
		"UTF-16LE unmarked": inUTF16(binary.LittleEndian, ""),
		"Windows-1252":      replacing("é", "\xe9"),
	}
}

func TestAProfileReadsTheSameHoweverItWasSaved(t *testing.T) {
	m := newMachine(t)
	host, secret := m.box.Main.URL(), sandbox.ClientSecret
	clean := "# café\n[DEFAULT]\nhost = " + host + "\nclient_id = " + sandbox.ClientID + "\nclient_secret = " + secret + "\n"
	m.write(".databrickscfg", clean)
	want := m.token()
	variants := everyEncoding()
	maps.Copy(variants, map[string]func(string) string{
		"case":             replacing("DEFAULT", "default", "host", "Host", "client_id", "CLIENT_ID"),
		"spaces":           replacing("[DEFAULT]", "  [ DEFAULT ] ", " = ", "\t=   "),
		"straight quotes":  replacing(secret, `"`+secret+`"`, host, "'"+host+"'"),
		"curly quotes":     replacing(secret, "“"+secret+"”", host, "‘"+host+"’"),
		"1252 quotes":      replacing("é", "\xe9", secret, "\x93"+secret+"\x94"),
		"no-break spaces":  replacing(" = ", "\u00a0=\u00a0", "\n", "\u00a0\n"),
		"comments":         replacing(secret, secret+" # rotated in May", host, host+"\t; prod", "]", "] # mine"),
		"a title":          replacing("# café", "Databricks settings (do not share)"),
		"a browser's URL":  replacing(host, host+"/explore/data?o="+m.box.Main.ID+"#tab"),
		"a bare host":      replacing(host, strings.ToUpper(m.box.Main.Host)+"/"),
		"no last line end": strings.TrimSpace,
	})
	for name, variant := range variants {
		m.write(".databrickscfg", variant(clean))
		equal(t, "token with "+name, m.token(), want)
	}
}

func TestAnAmbiguousProfileNamesItsFileAndLine(t *testing.T) {
	m := newMachine(t)
	start := "[dev]\nhost = " + m.box.Main.URL() + "\n"
	for _, rest := range []string{"HOST = other.cloud.databricks.com", "[dev]\ntoken = dapi-planted", "token = <your-token>", "token dapi-planted", "[prod\ntoken = dapi-planted",
		"client-secret = dapi-planted", "DATABRICKS_TOKEN = dapi-planted"} {
		m.write(".databrickscfg", start+rest+"\n")
		lacks(t, m.run(dbx, "token", "-p", "dev").fails(2, ".databrickscfg:3").stderr, "dapi-planted")
	}
}

func TestAWriteKeepsTheEncodingAndLineEnds(t *testing.T) {
	m := newMachine(t)
	m.loginAsPrincipal(m.box.Main.URL())
	for file, edit := range map[string]struct {
		clean string
		run   func()
	}{
		".databrickscfg": {"# café\n[DEFAULT]\nhost = " + m.box.Main.URL() + "\n", func() { m.loginAsPrincipal(m.box.Main.URL(), "-p", "DEFAULT") }},
		".docker/config.json": {"{\n\t\"note\": \"café\"\n}\n", func() {
			m.run(dockerDBX, "setup", sandbox.RegistryHost, "--host", m.box.Main.URL()).ok()
		}},
	} {
		m.write(file, edit.clean)
		edit.run()
		want := m.read(file)
		for name, encode := range everyEncoding() {
			m.write(file, encode(edit.clean))
			edit.run()
			equal(t, file+" in "+name, m.read(file), encode(want))
		}
	}
}

func TestATokenOnStdinAndADataFileReadTheSameHoweverSaved(t *testing.T) {
	m := newMachine(t)
	pat := m.loginWithPAT(sandbox.PAT{})
	variants := everyEncoding()
	variants["curly quotes"] = replacing(`"comment"`, "“comment”", `"café"`, "“café”", pat.Value, "“"+pat.Value+"”")
	variants["no-break spaces"] = replacing(": ", ":\u00a0", "\n", "\u00a0\n\n")
	for name, variant := range variants {
		m.stdin(variant(pat.Value+"\n")).run(dbx, "login", "--with-token").ok()
		equal(t, "token in "+name, m.token(), pat.Value)
		m.run(dbx, "api", "POST", "/api/2.0/token/create", "--data", "@"+m.write("body", variant("{\"comment\": \"café\"}\n"))).prints(`"café"`)
	}
	m.stdin("<token>\n").run(dbx, "login", "--with-token").fails(2, "placeholder")
	m.run(dbx, "api", "POST", "/x", "--data", "@"+m.write("body", "{\"a\": 1,\n\"a\": 2}")).fails(2, "body:2")
}

func TestABrokenDockerConfigIsLeftAlone(t *testing.T) {
	m := newMachine(t).asPrincipal()
	for _, broken := range []string{"{\n\"auths\": {", "{\"credHelpers\": {},\n\"credHelpers\": {}}"} {
		m.write(".docker/config.json", broken)
		m.run(dockerDBX, "setup", sandbox.RegistryHost).exits(2, "config.json:2")
		equal(t, "the file", m.read(".docker/config.json"), broken)
	}
}

// The inputs are endless or huge, so reading one whole would break the cap on memory.
func TestInputPastTheLimitsIsRefusedUnderAMemoryCap(t *testing.T) {
	m := newMachine(t).asPrincipal()
	capped := func(command string) result { return m.run("sh", "-c", "ulimit -d 200000; "+command) }
	for _, command := range []string{dbx + " get", dbx + " login --with-token", dbx + " api POST /x --data -", dbx + " api POST /x --data @/dev/zero", dockerDBX + " get", dockerDBX + " store"} {
		refused := capped(command + " </dev/zero")
		contains(t, refused.stdout+refused.stderr, "1 MiB")
	}
	for file, command := range map[string]string{".docker/config.json": dockerDBX + " setup " + sandbox.RegistryHost, ".kube/config": kubeDBX + " setup"} {
		must(t, os.Truncate(m.write(file, ""), 8<<30))
		capped(command).exits(2, "4 MiB")
	}
	must(t, os.Truncate(m.write(".databrickscfg", ""), 8<<30))
	capped(dbx+" token -p dev").fails(2, "4 MiB")
}
