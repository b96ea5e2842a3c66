package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// besideRelease measures each path beside the programs of an earlier release, which are in the folder $RELEASE.
func besideRelease(m *rig.Machine) error {
	folder := os.Getenv("RELEASE")
	if folder == "" {
		fmt.Println("\nLeft out: the comparison with a release, as RELEASE names no folder.")
		return nil
	}
	if err := m.Install(slices.Concat(rig.BusTools, rig.GnomeTools)...); err != nil {
		return err
	}
	// A fresh copy starts faster than a file that has been read back from the disk, and this build is one.
	copied := filepath.Join(m.Home, "release-programs")
	if output, err := exec.Command("cp", "-RP", folder+"/.", copied).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	var sides [2][]*subject
	for i, user := range []*rig.Machine{m.With("PATH=" + copied + ":" + m.Tools), m} {
		name := []string{"release", "now"}[i]
		user = user.With("HOME=" + filepath.Join(m.Home, name))
		user.Home = user.Getenv("HOME")
		user, stop, err := user.WithBus(context.Background(), filepath.Join(filepath.Dir(m.Home), name), rig.GnomeKeyring)
		if err != nil {
			return err
		}
		defer stop()
		if sides[i], err = everyPath(user); err != nil {
			return err
		}
	}
	for i, earlier := range sides[0] {
		now, title := sides[1][i], earlier.label
		earlier.label = "the release"
		now.label = "this build"
		if err := measure(rounds, earlier, now); err != nil {
			return err
		}
		report(title, earlier, now)
	}
	return nil
}

// everyPath logs a user in, and returns a subject for each way to get a token.
func everyPath(m *rig.Machine) ([]*subject, error) {
	workspace := m.Sandbox.Main
	pat := workspace.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	_, personErr := run(m, "", "dbx-credential", "login", "--host", workspace.URL())
	_, setupErr := run(m, "", "dbx-credential", "setup", sandbox.GitHost)
	_, patErr := run(m, pat, "dbx-credential", "login", "--host", workspace.URL(), "-p", "pat", "--with-token")
	_, dockerErr := run(m, "", "docker-credential-dbx", "setup", sandbox.RegistryHost)
	kubectl := m.With(kubectlRequest)
	return []*subject{
		{label: "A cached token for git", machine: m, command: []string{"dbx-credential", "get"}, input: gitRequest(sandbox.GitHost), answer: jwtStart},
		{label: "A cached token for kubectl", machine: kubectl, command: []string{"kubectl-dbx", "get-token", "--profile", "DEFAULT"}, answer: jwtStart},
		{label: "A cached token for Docker", machine: m, command: []string{"docker-credential-dbx", "get"}, input: sandbox.RegistryHost, answer: jwtStart},
		{label: "A cached token for an SDK", machine: m, command: []string{"databricks-credential-dbx", "auth", "token", "--profile", "DEFAULT"}, answer: jwtStart},
		{label: "A PAT from the keyring", machine: m, command: []string{"dbx-credential", "token", "-p", "pat"}, answer: pat},
		{label: "A renewal", machine: m, command: []string{"dbx-credential", "token", "--force-refresh"}, answer: jwtStart},
	}, errors.Join(personErr, setupErr, patErr, dockerErr)
}
