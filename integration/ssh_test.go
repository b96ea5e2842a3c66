package integration

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// sshTo starts a real sshd on loopback, whose sessions have a machine's environment. It returns the client's
// arguments for that.
func (m *machine) sshTo(remote *machine) []string {
	m.t.Helper()
	m.need("ssh", "ssh-keygen")
	sshd, err := exec.LookPath("/usr/sbin/sshd")
	if err != nil || os.Geteuid() == 0 && os.MkdirAll("/run/sshd", 0o755) != nil {
		m.lacking("sshd")
	}
	for _, key := range []string{"host-key", "user-key"} {
		m.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key).ok()
	}
	var environment strings.Builder
	for _, variable := range remote.Env {
		environment.WriteString(" '" + strings.ReplaceAll(variable, "'", `'\''`) + "'")
	}
	session := m.script("session", "cd '"+remote.Home+"'; exec "+m.Tools+"/env -i"+environment.String()+
		` SSH_CONNECTION="$SSH_CONNECTION" sh -c "$SSH_ORIGINAL_COMMAND"`)
	port := freePort(m.t)
	settings := m.write("sshd_config", strings.Join([]string{
		"ListenAddress 127.0.0.1:" + port, "HostKey " + m.path("host-key"), "AuthorizedKeysFile " + m.path("user-key.pub"),
		"PidFile none", "StrictModes no", "PasswordAuthentication no", "PermitUserRC no", "ForceCommand " + session,
		"SetEnv HOME=" + remote.Home,
	}, "\n")+"\n")
	m.start(sshd, "-D", "-e", "-f", settings).stderr.await(m.t, "Server listening")
	account, err := user.Current()
	must(m.t, err)
	return []string{
		"-F", os.DevNull, "-i", m.path("user-key"), "-p", port, "-l", account.Username, "-o", "BatchMode=yes",
		"-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=" + m.path("known_hosts"), "127.0.0.1",
	}
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

func TestALoginOverSSHIsFinishedByPastingTheAddress(t *testing.T) {
	laptop := newMachine(t)
	remote := laptop.otherHome("remote").with("BROWSER", "DBX_KEYRING").withNode()
	ssh := laptop.sshTo(remote)
	command := fmt.Sprintf("%s login --host %s --profile dev --no-browser", dbx, laptop.box.Main.URL())
	tty := laptop.atTerminal("ssh", append([]string{"-t"}, append(ssh, command)...)...)
	tty.awaitStdout("paste that page's address")
	tty.press(laptop.endOf(tty.stdout.loginAddress(t)), enter).wait().prints("as this machine has no keyring")

	laptop.run("ssh", append(ssh, "node "+whoami+" dev")...).prints(sandbox.Member)
	remote.age(2 * time.Hour)
	laptop.run("ssh", append(ssh, dbx+" whoami -p dev")...).prints(sandbox.Member)
}
