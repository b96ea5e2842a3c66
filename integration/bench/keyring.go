package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// keyringPaths measures what must reach a real keyring, beside the official CLI on the same one.
func keyringPaths(m *rig.Machine) error {
	if err := m.Install(slices.Concat(rig.BusTools, rig.GnomeTools)...); err != nil {
		fmt.Println("\nLeft out: the keyring, as", err)
		return nil
	}
	home := filepath.Join(m.Home, "desktop")
	user := m.With("HOME=" + home)
	user.Home = home
	user, stop, err := user.WithBus(context.Background(), filepath.Join(filepath.Dir(m.Home), "bus"), rig.GnomeKeyring)
	if err != nil {
		return err
	}
	defer stop()

	url, pat := m.Sandbox.Main.URL(), m.Sandbox.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	_, personErr := run(user, "", "dbx-credential", "login", "--host", url, "-p", "person")
	_, patErr := run(user, pat, "dbx-credential", "login", "--host", url, "-p", "pat", "--with-token")
	token := []string{"dbx-credential", "token", "-p", "person"}
	reads := []*subject{
		{label: "a PAT in the keyring", machine: user, command: []string{"dbx-credential", "token", "-p", "pat"}, answer: pat},
		{label: "DBX_TOKEN_CACHE=keyring", machine: user.With("DBX_TOKEN_CACHE=keyring"), command: token, answer: jwtStart},
	}
	renewals := []*subject{{label: "dbx-credential token --force-refresh", machine: user, command: append(token, "--force-refresh"), answer: jwtStart}}

	first := []*subject{{label: "an empty Go program", machine: m, command: []string{"empty"}}}
	calls := []*subject{{label: "dbx-credential api", machine: user, command: []string{"dbx-credential", "api", "/api/2.0/preview/scim/v2/Me", "-p", "person"}, answer: sandbox.Admin}}
	firstRenewal, firstCall := first, first
	if install(m, "databricks") == nil {
		official := user.With("DATABRICKS_AUTH_STORAGE=secure", "DATABRICKS_CONFIG_FILE="+home+"/official.cfg")
		_, err = run(official, "", "databricks", "auth", "login", "--host", url, "--profile", "peer")
		theirs := []string{"databricks", "auth", "token", "--profile", "peer"}
		reads = append(reads, first...)
		firstCall = []*subject{{label: "databricks current-user me", machine: official, command: []string{"databricks", "current-user", "me", "--profile", "peer"}, answer: sandbox.Admin}}
		first = []*subject{{label: "databricks auth token", machine: official, command: theirs, answer: jwtStart}}
		firstRenewal = []*subject{{label: "databricks auth token --force-refresh", machine: official, command: append(theirs, "--force-refresh"), answer: jwtStart}}
	}
	reads, renewals = slices.Concat(first, reads), slices.Concat(firstRenewal, renewals)
	calls = slices.Concat(firstCall, calls)
	if err := errors.Join(personErr, patErr, err); err != nil {
		return err
	}
	if err := errors.Join(measure(keyringRounds, reads...), measure(keyringRounds, renewals...), measure(keyringRounds, calls...)); err != nil {
		return err
	}
	report("An answer from gnome-keyring", reads...)
	report("A renewal with gnome-keyring", renewals...)
	report("An API call with gnome-keyring", calls...)
	return nil
}
