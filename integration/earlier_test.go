package integration

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

const storeFolder = ".config/dbx-credential/"

// asReleased turns config files and the store into what the second release would have written: the same
// path for every profile, no ID, no record of edits, and each login filed by its profile's name.
func (m *machine) asReleased(names ...string) {
	m.t.Helper()
	for _, name := range names {
		text := regexp.MustCompile(`(?m)^(databricks_cli_path = ).*$`).ReplaceAllString(m.read(name), "${1}"+bin+"/"+sdkDBX)
		m.write(name, regexp.MustCompile(`(?m)^dbx_id = .*\n`).ReplaceAllString(text, ""))
	}
	items := m.stored("secrets")
	for _, folder := range []string{"logins", "anchors", "hooks"} {
		must(m.t, os.RemoveAll(m.path(storeFolder+folder)))
	}
	for _, path := range items {
		item, err := os.ReadFile(path)
		must(m.t, errors.Join(err, os.Remove(path)))
		for _, login := range decode[struct {
			Data struct{ Logins []earlierLogin }
		}](m.t, string(item)).Data.Logins {
			m.write(storeFolder+"secrets/login-"+login.ID+".json", fmt.Sprintf(`{"version":1,"data":{"secret":%q}}`, login.Secret))
			login.Secret = ""
			m.write(storeFolder+"logins/"+login.fileName(), login.record())
		}
	}
}

// earlierLogin is the record of a login in format 1.
type earlierLogin struct {
	Profile  string `json:"profile"`
	File     string `json:"file,omitempty"`
	Host     string `json:"host"`
	Method   string `json:"method"`
	ClientID string `json:"client_id,omitempty"`
	Scopes   string `json:"scopes,omitempty"`
	ID       string `json:"id"`
	Backend  string `json:"backend"`
	User     string `json:"user,omitempty"`
	Secret   string `json:"secret,omitempty"`
}

func (l earlierLogin) record() string {
	data, _ := json.Marshal(l)
	return `{"version":1,"data":` + string(data) + `}`
}

func (l earlierLogin) fileName() string {
	parts := []string{l.Profile, l.Host, l.Method, l.ClientID, l.Scopes}
	if l.File != "" {
		parts = append(parts, l.File)
	}
	var joined strings.Builder
	for _, part := range parts {
		fmt.Fprintf(&joined, "%d:%s", len(part), part)
	}
	sum := sha256.Sum256([]byte(joined.String()))
	return fmt.Sprintf("%x.json", sum[:16])
}
