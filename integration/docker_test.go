package integration

import (
	"io"
	"maps"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker-credential-helpers/client"
	"github.com/docker/docker-credential-helpers/credentials"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const dockerNotFound = "credentials not found in native keychain"

// dockerHelper runs our helper for Docker's own client library.
type dockerHelper struct{ *exec.Cmd }

func (h dockerHelper) Input(in io.Reader) { h.Stdin = in }

func (m *machine) dockerHelper(args ...string) client.Program {
	return dockerHelper{m.Command(m.t.Context(), dockerDBX, args...)}
}

func (m *machine) dockerSecret(server string) string {
	m.t.Helper()
	return decode[credentials.Credentials](m.t, m.stdin(server).run(dockerDBX, "get").ok().stdout).Secret
}

// pushImage pushes with skopeo, and looks at the result with Docker.
func (m *machine) pushImage(registry string) {
	m.t.Helper()
	m.need("skopeo", "docker")
	image, err := m.Image()
	must(m.t, err)
	m.run("skopeo", "--insecure-policy", "copy", image, "docker://"+registry+"/main/default/app:1").ok()
	m.run("docker", "manifest", "inspect", registry+"/main/default/app:1").prints(`"layers"`)
}

func TestAnImageReachesTheWorkspacesArtifactRegistry(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dockerDBX, "setup").says(m.box.Main.Registry())
	m.pushImage(m.box.Main.Registry())

	m.run(dbx, "logout").ok()
	m.run("docker", "manifest", "inspect", m.box.Main.Registry()+"/main/default/app:1").fails(1, "dbx-credential login --profile DEFAULT")
	m.run(dockerDBX, "setup", "--remove").says("no longer")
}

func TestAnImageReachesABoundRegistryWithEveryDatabricksLogin(t *testing.T) {
	t.Parallel()
	for name, login := range everyLogin() {
		t.Run(name, func(t *testing.T) {
			m := login(newMachine(t))
			m.run(dockerDBX, "setup", sandbox.RegistryHost).ok()
			m.pushImage(sandbox.RegistryHost)
		})
	}
}

func TestDockersClientLibraryUnderstandsEveryVerb(t *testing.T) {
	m := newMachine(t)
	m.login()
	listed, err := client.List(m.dockerHelper)
	must(t, err)
	equal(t, "registries at first", len(listed), 0)
	m.run(dockerDBX, "setup", sandbox.RegistryHost, "--username", "robot").ok()

	for _, spelling := range []string{sandbox.RegistryHost, "https://" + sandbox.RegistryHost + "/v2/", sandbox.RegistryHost + "/team/app", "REGISTRY.sandbox.test:443"} {
		got, err := client.Get(m.dockerHelper, spelling)
		must(t, err)
		equal(t, "credential for "+spelling, got.Username+":"+got.Secret, "robot:"+m.token())
	}
	if listed, err = client.List(m.dockerHelper); err != nil || !maps.Equal(listed, map[string]string{sandbox.RegistryHost: "robot"}) {
		t.Errorf("list gave %v, %v", listed, err)
	}
	must(t, client.Store(m.dockerHelper, &credentials.Credentials{ServerURL: sandbox.RegistryHost, Username: "robot", Secret: m.token()}))
	for range 2 {
		must(t, client.Erase(m.dockerHelper, sandbox.RegistryHost))
	}
	m.claims(m.dockerSecret(sandbox.RegistryHost))
	m.run(dockerDBX, "version").prints(dockerDBX)
	if m.run(dockerDBX, "frobnicate").code == 0 {
		t.Error("an unknown verb succeeded")
	}
}

func TestDockerGetsNotFoundForAnotherRegistry(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	m.run(dbx, "setup", gitServer).ok()
	m.age(2 * time.Hour)
	m.box.ForgetRequests()
	id := m.box.Main.ID
	for _, server := range []string{
		"https://index.docker.io/v1/", "ghcr.io", sandbox.RegistryHost + ":5000", "http://" + sandbox.RegistryHost, sandbox.GitHost,
		"evil.test/" + sandbox.RegistryHost, m.box.Other.Registry(), id + ".container.us-west-2.evil.test",
		id + ".container.us-west-2.azuredatabricks.net", m.box.Main.Registry() + ":5000", id + ".container.a.b.cloud.databricks.com",
	} {
		if _, err := client.Get(m.dockerHelper, server); !credentials.IsErrCredentialsNotFound(err) {
			t.Errorf("%s: %v", server, err)
		}
	}
	m.requests("", 0)
}

func TestDockerWithNobodyThereGetsNotFoundAndAHint(t *testing.T) {
	m := newMachine(t)
	m.config("[dev]", "host = "+m.box.Main.URL(), "workspace_id = "+m.box.Main.ID)
	reply := m.stdin(m.box.Main.Registry()).run(dockerDBX, "get").exits(1, "dbx-credential login --profile dev")
	equal(t, "stdout", strings.TrimSpace(reply.stdout), dockerNotFound)
	if _, err := client.Get(m.dockerHelper, " "); err == nil || !strings.Contains(err.Error(), "no credentials server URL") {
		t.Errorf("an empty server gave %v", err)
	}
}

func TestDockerStoreNeverLosesAPasswordSilently(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	for _, server := range []string{sandbox.RegistryHost, "ghcr.io"} {
		err := client.Store(m.dockerHelper, &credentials.Credentials{ServerURL: server, Username: "jo", Secret: "a-password-of-jo"})
		if err == nil {
			t.Fatalf("the password for %s was accepted", server)
		}
		contains(t, err.Error(), "not saved", "setup --remove")
		lacks(t, err.Error(), "a-password-of-jo")
	}
}

func TestDockerSetupIsIdempotentAndUndone(t *testing.T) {
	m := newMachine(t)
	m.login()
	const name = "my docker/config.json"
	const before = "{\n  \"auths\": {\"ghcr.io\": {\"auth\": \"YTpi\"}},\n  \"big\": 12345678901234567890,\n" +
		"  \"credHelpers\": {\n    \"registry.sandbox.test\": \"pass\"\n  }\n}\n"
	m.write(name, before)
	m = m.with("DOCKER_CONFIG=" + m.path("my docker"))
	for range 2 {
		m.run(dockerDBX, "setup", sandbox.RegistryHost).says(`helper "pass"`)
		equal(t, "config", m.read(name), strings.Replace(before, `"pass"`, `"dbx"`, 1))
	}
	m.with("DOCKER_CONFIG").run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	m.run(dockerDBX, "setup", sandbox.RegistryHost, "--remove").ok()
	equal(t, "after --remove", m.read(name), before)
	m.run(dockerDBX, "setup", sandbox.RegistryHost, "--remove").says("was not set up")
	m.run(dockerDBX, "setup", "docker.io").exits(2, "does not accept Databricks tokens")
	m.run(dockerDBX, "setup", "main/default/app").exits(2, "not a server")
	m.run(dockerDBX, "setup", sandbox.RegistryHost, "--username", "<token>").exits(2, "user name")
}

func TestDockerGetsATokenWithMostOfItsLifeLeft(t *testing.T) {
	m := newMachine(t)
	m.login()
	registry, first := m.box.Main.Registry(), m.token()
	m.age(10 * time.Minute)
	equal(t, "a young token", m.dockerSecret(registry), first)
	m.age(39 * time.Minute)
	offline := m.with("HTTPS_PROXY=http://127.0.0.1:1")
	equal(t, "an old token that cannot be renewed", offline.dockerSecret(registry), first)
	m.age(time.Hour)
	missing := offline.stdin(registry).run(dockerDBX, "--debug", "get").exits(1, "cannot reach the proxy")
	equal(t, "stdout", strings.TrimSpace(missing.stdout), dockerNotFound)
	equal(t, "tries", strings.Count(missing.stderr, "no answer"), 1)

	second := m.dockerSecret(registry)
	m.age(49 * time.Minute)
	if m.dockerSecret(registry) == second {
		t.Error("a token with 11 minutes left was served")
	}
}

func TestDockerDoesNotWaitTwiceForASilentHost(t *testing.T) {
	m := newMachine(t).with("DBX_TIMEOUT=2s")
	m.login()
	m.age(2 * time.Hour)
	m.holding(false)
	m.box.ForgetRequests()
	for range 3 {
		contains(t, m.stdin(m.box.Main.Registry()).run(dockerDBX, "get").exits(1, "did not answer").stdout, dockerNotFound)
	}
	m.requests("/v1/token", 1)
}

func TestAScriptsDockerLoginWithATokenGoesOn(t *testing.T) {
	m := newMachine(t)
	m.azureProfiles()
	m.run(dockerDBX, "setup", sandbox.ACRHost, "-p", "app").ok()
	m.box.ForgetRequests()
	for _, user := range []string{"00000000-0000-0000-0000-000000000000", "<token>"} {
		m.stdin(`{"ServerURL":"`+sandbox.ACRHost+`","Username":"`+user+`","Secret":"from-az"}`).run(dockerDBX, "store").fails(0, "this helper serves "+sandbox.ACRHost)
	}
	m.requests("", 0)
}

func TestEveryDockerConfigurationGetsItsHelperBack(t *testing.T) {
	m := newMachine(t).asPrincipal()
	before := func(helper string) string {
		return `{"credHelpers": {"` + sandbox.RegistryHost + `": "` + helper + `"}}`
	}
	for _, helper := range []string{"pass", "desktop"} {
		m.write(helper+"/config.json", before(helper))
		m.with("DOCKER_CONFIG="+helper).run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	}
	m.run(dockerDBX, "setup", sandbox.RegistryHost, "--remove").ok()
	for _, helper := range []string{"pass", "desktop"} {
		equal(t, "the configuration", m.read(helper+"/config.json"), before(helper))
	}
}
