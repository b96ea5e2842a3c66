package output

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// GitRequest is what git tells a credential helper; see git-credential(1).
type GitRequest struct {
	// Host includes any port. Path is sent only if credential.useHttpPath is true.
	Protocol, Host, Path, Username string
	// Token is the secret that a "store" or "erase" is about, in whichever form it came.
	Token string

	capabilities, challenges []string
}

// ReadGitRequest reads up to a blank line or the end of r.
func ReadGitRequest(r io.Reader) (GitRequest, error) {
	var request GitRequest
	var scheme, credential string
	limited := &io.LimitedReader{R: r, N: safefile.RequestLimit + 1}
	lines := bufio.NewReader(limited)
	for number := 1; ; number++ {
		// A whole line at a time, however long: its tail must never pass for a line of its own.
		line, err := lines.ReadString('\n')
		if limited.N == 0 {
			return GitRequest{}, fault.Settings.Wrap(&safefile.TooLargeError{What: "the request", Limit: safefile.RequestLimit})
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return GitRequest{}, err
		}
		if line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"); line == "" {
			request.Token = cmp.Or(request.Token, tokenOf(scheme, credential))
			return request, nil
		}
		key, value, found := strings.Cut(line, "=")
		if !found || strings.ContainsAny(line, "\r\x00") {
			return GitRequest{}, fault.Settings.Errorf("line %d of git's request is malformed: expected key=value, with no CR or NUL", number)
		}
		switch key {
		case "authtype":
			scheme = value
		case "credential":
			credential = value
		default:
			request.set(key, value)
		}
	}
}

func (r *GitRequest) set(key, value string) {
	switch key {
	case "protocol":
		r.Protocol = value
	case "host":
		r.Host = value
	case "path":
		r.Path = value
	case "username":
		r.Username = value
	case "password":
		r.Token = value
	case "capability[]":
		r.capabilities = appendOrReset(r.capabilities, value)
	case "wwwauth[]":
		r.challenges = appendOrReset(r.challenges, value)
	}
}

func appendOrReset(list []string, value string) []string {
	if value == "" {
		return nil
	}
	return append(list, value)
}

func tokenOf(scheme, credential string) string {
	if !strings.EqualFold(scheme, "Basic") {
		return credential
	}
	pair, _ := base64.StdEncoding.DecodeString(credential)
	_, password, _ := strings.Cut(string(pair), ":")
	return password
}

// Reply answers a "get" with a password, and keeps a user name in the request. Only a server that
// takes nothing but Bearer gets that, as git 2.46 to 2.53 cannot push over 1 MiB with it.
func (r GitRequest) Reply(w io.Writer, credential Credential) error {
	username := cmp.Or(r.Username, credential.Username)
	lines := []string{"username=" + username, "password=" + credential.Token}
	if slices.Contains(r.capabilities, "authtype") && r.offers("Bearer") && !r.offers("Basic") {
		lines = []string{"capability[]=authtype", "authtype=Bearer", "credential=" + credential.Token, "ephemeral=1"}
	}
	if !credential.Expiry.IsZero() {
		lines = append(lines, "password_expiry_utc="+strconv.FormatInt(credential.reportedExpiry().Unix(), 10))
	}
	const longestLine = 65534
	if slices.ContainsFunc(lines, func(line string) bool { return len(line) > longestLine || strings.ContainsAny(line, "\n\r\x00") }) {
		return errors.New("the credential cannot be given to git: it has a line break or is too long")
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

// offers reports whether a challenge has the scheme. One header may hold several (RFC 9110, 11.6.1).
func (r GitRequest) offers(scheme string) bool {
	for _, header := range r.challenges {
		quoted, escaped := false, false
		parts := strings.FieldsFunc(header, func(c rune) bool {
			if c == '"' && !escaped {
				quoted = !quoted
			}
			escaped = quoted && !escaped && c == '\\'
			return c == ',' && !quoted
		})
		for _, part := range parts {
			if words := strings.Fields(part); len(words) > 0 && strings.EqualFold(words[0], scheme) {
				return true
			}
		}
	}
	return false
}

// WriteGitQuit tells git to ask no other helper and no person for this server's password.
func WriteGitQuit(w io.Writer) error {
	_, err := io.WriteString(w, "quit=1\n")
	return err
}

// WriteGitCapabilities answers the "capability" action.
func WriteGitCapabilities(w io.Writer) error {
	_, err := io.WriteString(w, "version 0\ncapability authtype\n")
	return err
}
