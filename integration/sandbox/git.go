package sandbox

import (
	"fmt"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/cgi"
	"os/exec"
	"path/filepath"
	"slices"
)

// The git servers. GitHost trusts Main, and DevOpsHost trusts Entra. StrangerHost asks for a
// password and takes none.
const (
	GitHost      = "git.sandbox.test"
	DevOpsHost   = "dev.azure.com"
	StrangerHost = "stranger.sandbox.test"
)

func (s *Sandbox) addGitServers() {
	s.hosts[GitHost] = s.guard(s.Main.accepts, &lfsServer{next: http.HandlerFunc(s.gitBackend)})
	s.hosts[StrangerHost] = s.guard(func(*http.Request) bool { return false }, nil)
	devOps := http.NewServeMux()
	s.servePipelines(devOps)
	devOps.Handle("/", s.guard(func(r *http.Request) bool {
		claims, valid := s.verify(presented(r))
		return valid && Clouds()[0].issued(claims, ResourceDevOps)
	}, http.HandlerFunc(s.gitBackend)))
	s.hosts[DevOpsHost] = devOps
}

// accepts is the check of a gateway that trusts the workspace.
func (w *Workspace) accepts(r *http.Request) bool {
	claims, valid := w.sandbox.verify(presented(r))
	return valid && claims.Issuer == w.Issuer() || w.usePAT(presented(r)) != nil
}

// guard holds the lock for the check alone.
func (s *Sandbox) guard(allows func(*http.Request) bool, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		allowed := allows(r)
		s.mu.Unlock()
		if !allowed {
			w.Header().Set("WWW-Authenticate", `Basic realm="sandbox"`)
			replyWith(w, http.StatusUnauthorized, object{"errors": []object{{"code": "UNAUTHORIZED", "message": "authentication required"}}})
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Sandbox) gitBackend(w http.ResponseWriter, r *http.Request) {
	git, err := exec.LookPath("git")
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	backend := cgi.Handler{
		Path: git, Args: []string{"http-backend"}, Stderr: io.Discard, Logger: log.New(io.Discard, "", 0),
		Env: []string{"GIT_PROJECT_ROOT=" + filepath.Join(s.dir, hostOf(r)), "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=sandbox"},
	}
	backend.ServeHTTP(w, r)
}

// AddRepository makes an empty repository on a git server, and returns its URL.
func (s *Sandbox) AddRepository(host, path string) (string, error) {
	command := exec.Command("git", "init", "--quiet", "--bare", "--initial-branch=main", filepath.Join(s.dir, host, path))
	command.Env = []string{"HOME=" + s.dir, "GIT_CONFIG_NOSYSTEM=1"}
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("git init: %w: %s", err, output)
	}
	return "https://" + host + "/" + path, nil
}

// Callers lists the users of Main whose credentials came with the requests that [Sandbox.Requests] returns.
func (s *Sandbox) Callers(part string) []string {
	users := map[string]bool{}
	for _, request := range s.Requests(part) {
		credential := presented(&http.Request{Header: request.Header})
		if claims, valid := s.Verify(credential); valid {
			users[claims.Subject] = true
		}
		for _, pat := range s.Main.PATs() {
			if pat.Value == credential {
				users[pat.Owner] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(users))
}
