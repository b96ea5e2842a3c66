package git

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Check implements [client.Client].
func (c Client) Check(ctx context.Context, report *client.Report) {
	all, err := c.load()
	if err != nil && len(all.bindings) > 0 {
		report.NoteError(client.Fault, "", err, "run setup again")
	}
	if client.IsMissing("git") {
		if len(all.bindings) > 0 {
			report.Note(client.Fault, "install git", "hosts are set up for git, which is not on PATH")
		}
		return
	}
	// No section is for this name, so it gets the helpers that every host gets.
	general, err := helpers(ctx, "https://any.invalid")
	if err != nil {
		report.NoteError(client.Fault, "", err, "fix git's configuration; see: git config --list")
		return
	}
	others := slices.DeleteFunc(slices.Clone(general), helper.isOurs)
	if len(others) > 0 && len(others) < len(general) {
		report.Note(client.Warning,
			"run dbx-credential setup git URL for each host, which keeps other helpers away from it",
			"for a host that is not set up, git would hand our token to %q (%s)", others[0].program(), others[0].origin)
	}
	for _, url := range all.unboundSections() {
		report.Note(client.Fault, "run: dbx-credential setup git "+url,
			"git was set up for %s on another machine, and this one does not know its profile", url)
	}
	for _, binding := range all.bindings.sorted() {
		if report.HasProfile(binding.Server, binding.Profile) {
			all.checkBinding(ctx, report, binding)
			all.checkAgreement(report, binding)
		}
	}
}

// checkAgreement warns if another machine has since chosen another identity, and that one would work here too.
func (all setups) checkAgreement(report *client.Report, binding store.Binding) {
	noted, isNoted := all.noted[binding.Server]
	if !isNoted || noted.HasSameIdentity(binding) {
		return
	}
	if _, err := resolve.Resolve(resolve.Options{Profile: noted.Profile}); err == nil {
		report.Note(client.Warning, "to use that here too, "+client.SetupFix(program, binding.URL, noted),
			"%s uses %s here, but git's configuration names %s, as on another machine",
			binding.URL, binding.Owner(), noted.Owner())
	}
}

func (all setups) checkBinding(ctx context.Context, report *client.Report, binding store.Binding) {
	found, _ := helpers(ctx, binding.URL)
	before := len(report.Findings)
	fix := client.SetupFix(program, binding.URL, binding)
	if !slices.ContainsFunc(found, helper.isOurs) {
		if len(all.paths) > 0 && safefile.IsReadOnly(safefile.CheckWritable(all.paths[0], 0)) {
			fix += ", and add the lines that it prints where the read-only " + all.paths[0] + " is made"
		}
		report.Note(client.Fault, fix, "%s is bound, but git does not ask this helper about it", binding.URL)
		return
	}
	if needsPath(binding) && !sendsPath(ctx, binding.URL) {
		report.Note(client.Fault,
			fix, "git does not tell this helper the path of a repository on %s, as useHttpPath is off", binding.URL)
	}
	for _, one := range found {
		switch {
		case !one.isOurs():
			report.Note(client.Fault, "remove it from "+one.origin+" or, if that is your global configuration, "+fix,
				"git would hand the token for %s to the helper %q, which may store it", binding.URL, one.program())
		case client.IsMissing(one.program()) && all.hasSectionFor(binding):
			report.Note(client.Fault, client.RepairFix, "git's helper for %s is %s, which is gone",
				binding.URL, one.program())
		case client.IsMissing(one.program()):
			report.Note(client.Fault, fix, "git's helper for %s is %s, which is gone", binding.URL, one.program())
		}
	}
	report.NoteOverrides(overrides(ctx, binding.URL))
	if len(report.Findings) == before {
		report.OK("%s uses %s", binding.URL, binding.Owner())
	}
}

func (all setups) hasSectionFor(binding store.Binding) bool {
	return slices.ContainsFunc(all.sections, func(s section) bool {
		return s.URL == binding.URL || s.URL == scopeOf(binding).Origin.String()
	})
}

// NeedingRepair implements [client.Client]. It lists one binding of each host whose helper is gone.
func (c Client) NeedingRepair(ctx context.Context) (targets []string) {
	all, _ := c.load() // The check says so.
	isListed := map[string]bool{}
	for _, binding := range all.bindings.sorted() {
		found, _ := helpers(ctx, binding.URL)
		isGone := slices.ContainsFunc(found, func(h helper) bool { return h.isOurs() && client.IsMissing(h.program()) })
		if host := scopeOf(binding).Origin.String(); isGone && all.hasSectionFor(binding) && !isListed[host] {
			isListed[host] = true
			targets = append(targets, binding.URL)
		}
	}
	return targets
}
