package integration

import (
	"slices"
	"strings"
	"testing"
	"time"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/client-go/tools/clientcmd/api"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

type execCredential struct {
	APIVersion, Kind string
	Status           struct {
		Token               string
		ExpirationTimestamp time.Time
	}
}

func execInfo(version string) string {
	return `KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/` + version + `","kind":"ExecCredential","spec":{"interactive":false}}`
}

func (m *machine) kubeToken(args ...string) string {
	m.t.Helper()
	reply := m.with(execInfo("v1")).run(kubeDBX, append([]string{"get-token"}, args...)...).ok()
	return decode[execCredential](m.t, reply.stdout).Status.Token
}

func (m *machine) kubeconfig(host string) { m.write(".kube/config", m.box.Kubeconfig("work", host)) }

// joinCluster does the administrator's part and the user's.
func (m *machine) joinCluster(args ...string) {
	m.t.Helper()
	m.kubeconfig(sandbox.ClusterHost)
	must(m.t, m.box.TrustInCluster([]byte(m.run(kubeDBX, append([]string{"auth-config"}, args...)...).ok().stdout)))
	m.run(kubeDBX, "setup").ok()
}

func TestKubectlReachesAClusterThatTrustsAuthConfig(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.login()
	m.kubeconfig(sandbox.ClusterHost)
	m.run("kubectl", "dbx", "setup").says(`Context "work"`)
	m.run("kubectl", "auth", "whoami").fails(1)
	must(t, m.box.TrustInCluster([]byte(m.run("kubectl", "dbx", "auth-config").says("databricks:"+sandbox.Member).stdout)))
	m.run("kubectl", "auth", "whoami").prints("databricks:" + sandbox.Member)

	m.login("--host", m.box.Other.URL(), "-p", "other")
	m.run(kubeDBX, "setup", "-p", "other").ok()
	m.run("kubectl", "auth", "whoami").fails(1)
}

func TestClientGoTakesBothVersions(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.joinCluster("--api-version", "v1beta1", "--prefix", "dbx:")
	for _, version := range []string{"v1", "v1beta1"} {
		config, err := clientcmd.BuildConfigFromFlags("", m.path(".kube/config"))
		must(t, err)
		config.Proxy = m.box.Transport().Proxy
		plugin := config.ExecProvider
		// The plugin must not inherit this process's environment.
		isolated := []string{"-c", `exec env -i KUBERNETES_EXEC_INFO="$KUBERNETES_EXEC_INFO" "$@"`, "sh"}
		plugin.Command, plugin.Args = "sh", slices.Concat(isolated, m.Env, []string{plugin.Command}, plugin.Args)
		plugin.APIVersion, plugin.InteractiveMode = "client.authentication.k8s.io/"+version, api.NeverExecInteractiveMode
		client, err := rest.HTTPClientFor(config)
		must(t, err)
		response, err := client.Post(config.Host+"/apis/authentication.k8s.io/v1/selfsubjectreviews", "application/json", strings.NewReader("{}"))
		must(t, err)
		must(t, response.Body.Close())
		equal(t, "status with "+version, response.StatusCode, 201)
	}
}

func TestExecCredentialEchoesTheVersionAndExpiresEarly(t *testing.T) {
	m := newMachine(t)
	m.login()
	for variable, version := range map[string]string{execInfo("v1"): "v1", execInfo("v1beta1"): "v1beta1", "KUBERNETES_EXEC_INFO": "v1beta1"} {
		reply := decode[execCredential](t, m.with(variable).run(kubeDBX, "get-token").quietly().stdout)
		equal(t, "apiVersion", reply.APIVersion, "client.authentication.k8s.io/"+version)
		if early := time.Unix(m.claims(reply.Status.Token).ExpiresAt, 0).Sub(reply.Status.ExpirationTimestamp); early < 30*time.Second || early > 100*time.Second {
			t.Errorf("the expiry is %s early", early)
		}
	}
	if m.kubeToken() == m.kubeToken("--force-refresh") {
		t.Error("--force-refresh served the cached token")
	}
	m.with(execInfo("v1alpha1")).run(kubeDBX, "get-token").fails(2, "v1alpha1")
	m.with("KUBERNETES_EXEC_INFO={").run(kubeDBX, "get-token").fails(2, "KUBERNETES_EXEC_INFO")
}

func TestKubectlWithNobodyThereNamesTheLoginCommand(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.login()
	m.joinCluster()
	m.run(dbx, "logout").ok()
	m.run("kubectl", "auth", "whoami").fails(1, "dbx-credential login --profile DEFAULT", "exit code 4")
}

func TestAuthConfigRefusesAPAT(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{})
	m.run(kubeDBX, "auth-config").fails(2, "not a JWT")
}

func TestKubernetesSetupNamesTheProfileWhosePATShouldBeReplaced(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{})
	m.importPAT("dev", sandbox.Member)
	m.kubeconfig(sandbox.ClusterHost)
	m.run(kubeDBX, "setup", "-p", "dev").says("not a JWT", "run: dbx-credential pat replace dev\n")
	m.shell(dbx + " pat replace dev").ok()
	lacks(t, m.run(kubeDBX, "setup", "-p", "dev").ok().stderr, "not a JWT")
}

func TestKubernetesSetupIsIdempotentAndUndone(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.login()
	before := "# my clusters\n" + m.box.Kubeconfig("work", sandbox.ClusterHost) + "preferences:\n  colors: true # please\n"
	first, second := m.write("first", "apiVersion: v1\nkind: Config\n"), m.write("my configs/second", before)
	m = m.with("KUBECONFIG=" + first + ":" + second)
	m.run(kubeDBX, "setup").ok()
	once := m.read("my configs/second")
	contains(t, once, "# my clusters", "# please", "pasted-long-ago")
	m.run(kubeDBX, "setup", "--context", "work").ok()
	equal(t, "after a second setup", m.read("my configs/second"), once)
	must(t, m.box.TrustInCluster([]byte(m.run(kubeDBX, "auth-config").ok().stdout)))
	m.run("kubectl", "auth", "whoami").prints(sandbox.Member)

	m.run(kubeDBX, "setup", "--remove").says(`"earlier"`)
	equal(t, "after --remove", m.read("my configs/second"), before)
	equal(t, "the other file", m.read("first"), "apiVersion: v1\nkind: Config\n")
	m.run(kubeDBX, "setup", "--remove").says("was not set up")
	m.run(kubeDBX, "setup", "--context", "nope").fails(2, "nope")
}

func TestKubernetesSetupWorksOffThePath(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.login()
	m.joinCluster()
	m = m.with("PATH=" + m.Tools)
	m.run(bin+"/"+kubeDBX, "setup").ok()
	m.run("kubectl", "auth", "whoami").prints(sandbox.Member)
}

func TestKubernetesSetupRefusesPlainHTTP(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.write(".kube/config", strings.Replace(m.box.Kubeconfig("work", sandbox.ClusterHost), "https://", "http://", 1))
	m.run(kubeDBX, "setup").fails(2, "https")
}

func TestKubernetesSetupKeepsTheMeaningOfAnyStyle(t *testing.T) {
	m := newMachine(t).need("kubectl").asPrincipal()
	m.joinCluster()
	view := func(args ...string) string {
		return m.run("kubectl", append([]string{"config", "view", "--raw"}, args...)...).ok().stdout
	}
	plain := m.box.Kubeconfig("arn:aws:eks:1:cluster/my: prod", sandbox.ClusterHost)
	plain = strings.ReplaceAll(plain, "arn:aws:eks:1:cluster/my: prod", `"arn:aws:eks:1:cluster/my: prod"`)
	m.write(".kube/config", plain)
	withoutUsers, _, _ := strings.Cut(plain, "users:")
	for name, text := range map[string]string{
		"as kubectl writes it": view(), "JSON": view("-o", "json"), "CRLF": replacing("\n", "\r\n")(plain),
		"indented lists": "---\n" + replacing("\n- ", "\n    - ", "\n  ", "\n      ")(plain),
		"no users":       withoutUsers, "null users": withoutUsers + "users: null", "flow users": withoutUsers + "users: [{name: earlier, user: {token: t}}]\n",
	} {
		m.write(".kube/config", text)
		before := view()
		m.run(kubeDBX, "setup").ok()
		m.run("kubectl", "auth", "whoami").prints(sandbox.ClientID)
		m.run(kubeDBX, "setup", "--remove").ok()
		equal(t, name+", after --remove", view(), before)
	}
}

func TestKubernetesSetupLosesNoSecondDocument(t *testing.T) {
	m := newMachine(t).asPrincipal()
	start, _, _ := strings.Cut(m.box.Kubeconfig("work", sandbox.ClusterHost), "users:")
	text := start + "users: [{name: earlier, user: {}}]\n---\nkept: true\n"
	m.write(".kube/config", text)
	m.run(kubeDBX, "setup").fails(2, "second document")
	equal(t, "the file", m.read(".kube/config"), text)
}
