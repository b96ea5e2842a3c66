package output

import (
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// ErrDockerNotFound lets a Docker client go on anonymously. Clients know it by its exact text.
var ErrDockerNotFound = errors.New("credentials not found in native keychain")

// Clients know these two by their text as well.
const (
	dockerNoServer   = "no credentials server URL"
	dockerNoUsername = "no credentials username"
)

// DockerRequest is what a Docker client tells a credential helper.
type DockerRequest struct {
	// Server is as the client spelled it. Scheme and Host, with any port, are its parts.
	Server, Scheme, Host string
	// Username and Secret come with "store" alone.
	Username, Secret string
}

type dockerCredential struct {
	ServerURL string
	Username  string
	Secret    string
}

// ReadDockerServer reads the request of "get" or "erase".
func ReadDockerServer(r io.Reader) (DockerRequest, error) {
	data, err := readRequest(r)
	if err != nil {
		return DockerRequest{}, err
	}
	return newDockerRequest(string(data))
}

// ReadDockerCredential reads the request of "store".
func ReadDockerCredential(r io.Reader) (DockerRequest, error) {
	data, err := readRequest(r)
	if err != nil {
		return DockerRequest{}, err
	}
	var wire dockerCredential
	if json.Unmarshal(data, &wire) != nil {
		return DockerRequest{}, fault.Settings.Errorf("the request is malformed: expected JSON with ServerURL, Username and Secret")
	}
	request, err := newDockerRequest(wire.ServerURL)
	if err == nil && wire.Username == "" {
		err = fault.Settings.Errorf(dockerNoUsername)
	}
	request.Username = wire.Username
	request.Secret = wire.Secret
	return request, err
}

func newDockerRequest(server string) (DockerRequest, error) {
	request := DockerRequest{Server: strings.TrimSpace(server), Scheme: "https"}
	if request.Server == "" {
		return DockerRequest{}, fault.Settings.Errorf(dockerNoServer)
	}
	rest := request.Server
	if scheme, after, found := strings.Cut(rest, "://"); found && !strings.Contains(scheme, "/") {
		request.Scheme, rest = scheme, after
	}
	request.Host, _, _ = strings.Cut(rest, "/")
	return request, nil
}

// Reply answers a "get".
func (r DockerRequest) Reply(w io.Writer, credential Credential) error {
	return writeJSON(w, dockerCredential{ServerURL: r.Server, Username: credential.Username, Secret: credential.Token})
}

// DockerAccount is one registry in the answer to "list".
type DockerAccount struct{ Server, Username string }

// WriteDockerList answers a "list".
func WriteDockerList(w io.Writer, accounts []DockerAccount) error {
	usernames := make(map[string]string, len(accounts))
	for _, account := range accounts {
		usernames[account.Server] = account.Username
	}
	return writeJSON(w, usernames)
}

// WriteDockerError reports a failure where clients look for it, on stdout. The helper must then
// exit with status 1.
func WriteDockerError(w io.Writer, failure error) error {
	_, err := io.WriteString(w, printable.Lines(failure.Error())+"\n")
	return err
}
