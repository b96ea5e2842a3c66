// Command bench measures the programs in the folder given, as ratios within one run.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const (
	rounds        = 501
	keyringRounds = 201
	jwtStart      = "eyJ"

	kubectlRequest = `KUBERNETES_EXEC_INFO={"apiVersion":"client.authentication.k8s.io/v1","kind":"ExecCredential","spec":{"interactive":false}}`
)

func main() {
	if err := rig.Main(os.Args, bench); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func bench(m *rig.Machine) error {
	build := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w", "-o", m.Home+"/", "./bench/empty", "./bench/peak")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := errors.Join(build.Run(), install(m, m.Home+"/empty"), install(m, m.Home+"/peak")); err != nil {
		return err
	}
	fmt.Printf("%s, %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	m.Sandbox.SignIn(sandbox.Admin)
	wanted := strings.Fields(os.Getenv("PARTS"))
	for _, part := range []struct {
		name string
		run  func(*rig.Machine) error
	}{{"cached", cachedAnswers}, {"keyring", keyringPaths}, {"bindings", manyProfiles}, {"profiles", everyProfile}, {"tokens", manyTokens}, {"release", besideRelease}} {
		if len(wanted) > 0 && !slices.Contains(wanted, part.name) {
			continue
		}
		if err := part.run(m); err != nil {
			return err
		}
	}
	return nil
}

// install copies a program, as build.sh does with ours: a file fresh from the linker starts slower.
func install(m *rig.Machine, program string) error {
	path, err := exec.LookPath(program)
	if err != nil {
		return err
	}
	return exec.Command("cp", path, m.Tools).Run()
}

func cachedAnswers(m *rig.Machine) error {
	workspace := m.Sandbox.Main
	_, loginErr := run(m, "", "dbx-credential", "login", "--host", workspace.URL())
	_, setupErr := run(m, "", "dbx-credential", "setup", sandbox.GitHost)
	others, err := peers(m)
	if err := errors.Join(loginErr, setupErr, err); err != nil {
		return err
	}
	kubectl := m.With(kubectlRequest)
	subjects := append([]*subject{
		{label: "an empty Go program", machine: m, command: []string{"empty"}},
		{label: "dbx-credential get", machine: m, command: []string{"dbx-credential", "get"}, input: gitRequest(sandbox.GitHost), answer: jwtStart},
		{label: "dbx-credential token", machine: m, command: []string{"dbx-credential", "token"}, answer: jwtStart},
		{label: "kubectl-dbx get-token", machine: kubectl, command: []string{"kubectl-dbx", "get-token", "--profile", "DEFAULT"}, answer: jwtStart},
		{label: "docker-credential-dbx get", machine: m, command: []string{"docker-credential-dbx", "get"}, input: workspace.Registry(), answer: jwtStart},
	}, others...)
	if err := measure(rounds, subjects...); err != nil {
		return err
	}
	report("A cached answer", subjects...)
	return nil
}

func gitRequest(host string) string { return "protocol=https\nhost=" + host + "\n\n" }

// peers returns those that are on PATH. Only the official CLI can log in to the sandbox, so the other
// two do less than a cached answer, and their figures are lower bounds.
func peers(m *rig.Machine) (found []*subject, err error) {
	official := m.With("DATABRICKS_AUTH_STORAGE=plaintext", "DATABRICKS_CONFIG_FILE="+m.Home+"/official.cfg")
	for _, peer := range []*subject{
		{label: "databricks auth token", machine: official, command: []string{"databricks", "auth", "token", "--profile", "peer"}, answer: jwtStart},
		{label: "kubelogin --version", machine: m, command: []string{"kubelogin", "--version"}},
		{label: "git-credential-oauth get (an unknown host)", machine: m, command: []string{"git-credential-oauth", "get"}, input: gitRequest(sandbox.GitHost)},
	} {
		if install(m, peer.command[0]) != nil {
			fmt.Printf("Left out: %s is not on PATH.\n", peer.command[0])
			continue
		}
		if found = append(found, peer); peer.machine == official {
			_, err = run(official, "", "databricks", "auth", "login", "--host", m.Sandbox.Main.URL(), "--profile", "peer")
		}
	}
	return found, err
}

func manyProfiles(m *rig.Machine) error {
	var bound, searched []*subject
	for _, count := range []int{10, 1000} {
		user, err := withProfiles(m, count)
		if err != nil {
			return err
		}
		label, get := fmt.Sprintf("%d profiles and bindings", count), []string{"docker-credential-dbx", "get"}
		bound = append(bound, &subject{label: label, machine: user, command: get, input: "0.sandbox.test", answer: jwtStart})
		searched = append(searched, &subject{label: label, machine: user, command: get, input: m.Sandbox.Main.Registry(), answer: jwtStart})
	}
	if err := measure(rounds, append(bound, searched...)...); err != nil {
		return err
	}
	report("A cached answer for a bound host", bound...)
	report("The same for a host that is found by search", searched...)
	return nil
}

// withProfiles returns a user whose working profile, p0, is the last in the file.
func withProfiles(m *rig.Machine, count int) (*rig.Machine, error) {
	var file strings.Builder
	for i := count - 1; i >= 0; i-- {
		host, id := fmt.Sprintf("dbc-%08d.cloud.databricks.com", i), fmt.Sprintf("%016d", i)
		if i == 0 {
			host, id = m.Sandbox.Main.Host, m.Sandbox.Main.ID
		}
		fmt.Fprintf(&file, "[p%d]\nhost = https://%s\nworkspace_id = %s\nclient_id = %s\nclient_secret = %s\n\n", i, host, id, sandbox.ClientID, sandbox.ClientSecret)
	}
	path, err := m.Write(fmt.Sprintf("user%d/.databrickscfg", count), file.String())
	user := m.With("HOME=" + filepath.Dir(path))
	for i := 0; i < count && err == nil; i++ {
		_, err = run(user, "", "docker-credential-dbx", "setup", fmt.Sprintf("%d.sandbox.test", i), "--profile", fmt.Sprintf("p%d", i))
	}
	return user, err
}

func manyTokens(m *rig.Machine) error {
	if _, err := run(m, "", "dbx-credential", "login", "--host", m.Sandbox.Main.URL()); err != nil {
		return err
	}
	var tables, arrays []*subject
	list, planted := []string{"dbx-credential", "admin", "tokens", "list"}, 0
	for _, count := range []int{10_000, 100_000} {
		for ; planted < count; planted++ {
			m.Sandbox.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: fmt.Sprintf("nightly job number %d", planted), LastUsed: time.Now()})
		}
		label, last := fmt.Sprintf("%d tokens", count), fmt.Sprintf("number %d", count-1)
		table := &subject{label: label, machine: m, command: list, answer: last}
		array := &subject{label: label, machine: m, command: append(list, "--json"), answer: last}
		if err := measure(5, table, array); err != nil {
			return err
		}
		tables, arrays = append(tables, table), append(arrays, array)
	}
	report("admin tokens list", tables...)
	report("admin tokens list --json", arrays...)
	return nil
}
