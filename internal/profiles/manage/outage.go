package manage

import (
	"context"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Outage is hosts that cannot be used from here, for the same reason.
type Outage struct {
	Hosts []string
	// Err is that of the first.
	Err error
}

// withoutOutages leaves out the imports whose host is down, so that each does not wait for a timeout of its own. It
// reports each cause once, and returns the last.
func (m *Manager) withoutOutages(ctx context.Context, steps []plan.Step) (left []plan.Step, last error) {
	var identities []resolve.Settings
	for _, step := range steps {
		if step.IsImport {
			identities = append(identities, step.Profile.Settings)
		}
	}
	if len(identities) < 2 || m.FindOutages == nil {
		return steps, nil
	}
	left = slices.Clone(steps)
	for _, outage := range m.FindOutages(ctx, identities) {
		var names []string
		left = slices.DeleteFunc(left, func(step plan.Step) bool {
			isDown := step.IsImport && slices.Contains(outage.Hosts, step.Profile.Settings.Get(resolve.Host))
			if isDown {
				names = append(names, step.Subject)
			}
			return isDown
		})
		if last = outage.Err; ctx.Err() == nil {
			m.Person.Complain(outage.describe(names))
		}
	}
	return left, last
}

func (o Outage) describe(profiles []string) error {
	switch {
	case len(profiles) == 1:
		return fmt.Errorf("profile %q is left as it is: %w", profiles[0], o.Err)
	case len(o.Hosts) == 1:
		return fmt.Errorf("profiles %s are left as they are: %w", cfgfile.ListNames(profiles), o.Err)
	}
	return fmt.Errorf("profiles %s are left as they are, as their %d hosts all fail like the first: %w",
		cfgfile.ListNames(profiles), len(o.Hosts), o.Err)
}
