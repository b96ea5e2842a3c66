package docker

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Check implements [client.Client].
func (c Client) Check(_ context.Context, report *client.Report) {
	all, usable := report.Bindings(c.Store, store.Docker)
	file, err := load(folder())
	level := client.Warning
	if len(all) > 0 {
		level = client.Fault
	}
	if err != nil {
		report.NoteError(level, "", err, "fix the file")
		return
	}
	if !file.readable() {
		report.Note(level, "save it as strict JSON, in UTF-8 with no byte order mark",
			"Docker cannot read %s", file.Path)
	}
	if file.defaultHelper() == ours {
		report.Note(client.Fault, "remove credsStore from "+file.Path+", and run "+program+" setup for each registry",
			"credsStore is dbx, so no other registry's password can be saved")
	}
	for _, registry := range file.registries() {
		if file.helper(registry) != ours || isBound(all, registry) {
			continue
		}
		if _, served, _ := resolve.ForServer(resolve.Options{}, "https", registry, resolve.Binding{}); !served {
			report.Note(client.Fault, client.SetupFix(program, registry, store.Binding{}),
				"Docker asks this helper about %s, which is bound to no profile", registry)
		}
	}
	for _, binding := range usable {
		switch found := overrides(binding.Server); {
		case len(found) > 0:
			report.NoteOverrides(found)
		case file.helper(binding.Server) != ours:
			report.Note(client.Fault, client.SetupFix(program, binding.Server, binding),
				"%s is bound, but %s does not name this helper for it", binding.Server, file.Path)
		case client.IsMissing(program):
			report.Note(client.Fault, "add its folder to PATH",
				"Docker needs %s for %s, and it is not on PATH", program, binding.Server)
		default:
			report.OK("%s uses %s", binding.Server, binding.Owner())
		}
	}
}
