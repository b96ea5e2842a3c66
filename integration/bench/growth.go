package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// everyProfile measures the commands that look at each profile. It fails if their cost is not linear.
func everyProfile(m *rig.Machine) error {
	const mostRatio, mostMemory = 12, 100e6
	var users []*rig.Machine
	counts := []int{1000, 10_000}
	for _, count := range counts {
		var file strings.Builder
		for i := range count {
			credential := []string{fmt.Sprintf("token = dapi%032d", i), "client_id = " + sandbox.ClientID + "\nclient_secret = dose", "auth_type = databricks-cli"}[i%3]
			fmt.Fprintf(&file, "[p%d]\nhost = https://dbc-%08d.cloud.databricks.com\n%s\n\n", i, i, credential)
		}
		path, err := m.Write(fmt.Sprintf("every%d/.databrickscfg", count), file.String())
		if err != nil {
			return err
		}
		users = append(users, m.With("HOME="+filepath.Dir(path)))
	}
	for _, command := range []string{"exec --all-profiles -- empty", "import --dry-run", "profiles", "doctor --offline"} {
		var subjects []*subject
		for i, user := range users {
			subjects = append(subjects, &subject{label: fmt.Sprintf("%d profiles", counts[i]), machine: user, command: strings.Fields("dbx-credential " + command)})
		}
		if err := measure(9, subjects...); err != nil {
			return err
		}
		report(command, subjects...)
		if few, many := subjects[0], subjects[1]; many.median > mostRatio*few.median || many.peak > mostMemory {
			return fmt.Errorf("%s takes over %d times as long, or over 100 MB", command, mostRatio)
		}
	}
	return nil
}
