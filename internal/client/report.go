package doctor

import (
	"context"
	"os/exec"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// bindings returns those of a client whose profile is usable, and notes the others.
func (e *exam) bindings(client store.Client) (all, usable []store.Binding) {
	all, err := e.Store.Bindings(client)
	if err != nil {
		e.noteError(Fault, "", err, "run setup again")
	}
	for _, binding := range all {
		if e.hasProfile(binding.Server, binding.Profile) {
			usable = append(usable, binding)
		}
	}
	return all, usable
}

func (e *exam) hasProfile(server, profile string) bool {
	if profile == "" {
		return true
	}
	_, err := resolve.Resolve(resolve.Options{Profile: profile})
	if err != nil {
		e.note(Fault, "log in to that profile, or run setup again with another or with --remove", "%s is bound to profile %q, which is gone or broken", server, profile)
	}
	return err == nil
}

func setupFix(program, server string, binding store.Binding) string {
	fix := "run: " + program + " setup " + printable.ShellWord(server)
	if binding.Profile != "" {
		fix += " --profile " + printable.ShellWord(binding.Profile)
	}
	return fix
}

func isMissing(program string) bool {
	_, err := exec.LookPath(program)
	return err != nil
}

func (e *exam) git(ctx context.Context) {
	all, usable := e.bindings(store.Git)
	if isMissing("git") {
		if len(all) > 0 {
			e.note(Fault, "install git", "hosts are set up for git, which is not on PATH")
		}
		return
	}
	// No section is for this name, so it gets the helpers that every host gets.
	general, err := git.Helpers(ctx, "https://any.invalid")
	if err != nil {
		e.noteError(Fault, "", err, "mend git's configuration; see: git config --list")
		return
	}
	if at := slices.IndexFunc(general, func(h git.Helper) bool { return !h.IsOurs() }); at >= 0 && slices.ContainsFunc(general, git.Helper.IsOurs) {
		e.note(Warning, "run dbx-credential setup URL for each host, which keeps other helpers away from it",
			"for a host that is not set up, git would hand our token to %q (%s)", general[at].Program(), general[at].Origin)
	}
	for _, binding := range usable {
		e.gitBinding(ctx, binding)
	}
}

func (e *exam) gitBinding(ctx context.Context, binding store.Binding) {
	helpers, _ := git.Helpers(ctx, binding.URL)
	before, fix := len(e.findings), setupFix("dbx-credential", binding.URL, binding)
	if !slices.ContainsFunc(helpers, git.Helper.IsOurs) {
		if paths, err := git.GlobalFiles(); err == nil && safefile.IsReadOnly(safefile.CheckWritable(paths[0], 0)) {
			fix += ", and add the lines that it prints where the read-only " + paths[0] + " is made"
		}
		e.note(Fault, fix, "%s is bound, but git does not ask this helper about it", binding.URL)
		return
	}
	if strings.Contains(binding.Server, "/") && !git.SendsPath(ctx, binding.URL) {
		e.note(Fault, fix, "git does not tell this helper the organisation of %s, as useHttpPath is off", binding.URL)
	}
	for _, helper := range helpers {
		switch {
		case !helper.IsOurs():
			e.note(Fault, "remove it from "+helper.Origin+" or, if that is your global configuration, "+fix,
				"git would hand the token for %s to the helper %q, which may store it", binding.URL, helper.Program())
		case isMissing(helper.Program()):
			e.note(Fault, fix, "git's helper for %s is %s, which is gone", binding.URL, helper.Program())
		}
	}
	if len(e.findings) == before {
		e.ok("%s uses %s", binding.URL, binding.Owner())
	}
}

func (e *exam) kubectl(context.Context) {
	config, err := kube.Load("")
	if err != nil {
		e.noteError(Warning, "", err, "mend the kubeconfig")
		return
	}
	for _, target := range config.Contexts() {
		if target.Plugin == nil {
			continue
		}
		profile := ""
		if at := slices.Index(target.Plugin.Args, "--profile"); at >= 0 && at+1 < len(target.Plugin.Args) {
			profile = target.Plugin.Args[at+1]
		}
		switch {
		case isMissing(target.Plugin.Command):
			e.note(Fault, "put kubectl-dbx on PATH, or run: kubectl-dbx setup --context "+printable.ShellWord(target.Name),
				"context %q runs %s, which cannot be found", target.Name, target.Plugin.Command)
		case e.hasProfile("context "+target.Name, profile):
			e.ok("context %q gets its tokens from %s", target.Name, target.Plugin.Command)
		}
	}
}

func (e *exam) docker(context.Context) {
	const program = "docker-credential-dbx"
	all, usable := e.bindings(store.Docker)
	config, err := docker.Load(docker.Folder())
	level := Warning
	if len(all) > 0 {
		level = Fault
	}
	if err != nil {
		e.noteError(level, "", err, "mend the file")
		return
	}
	if !config.Readable() {
		e.note(level, "save it as strict JSON, in UTF-8 with no byte order mark", "Docker cannot read %s", config.Path)
	}
	if config.DefaultHelper() == docker.Ours {
		e.note(Fault, "remove credsStore from "+config.Path+", and run "+program+" setup for each registry", "credsStore is dbx, so no other registry's password can be saved")
	}
	for _, registry := range config.Registries() {
		isBound := slices.ContainsFunc(all, func(b store.Binding) bool { return b.Server == registry })
		if config.Helper(registry) != docker.Ours || isBound {
			continue
		}
		if _, served, _ := resolve.ForServer(resolve.Options{}, "https", registry, resolve.Binding{}); !served {
			e.note(Fault, setupFix(program, registry, store.Binding{}), "Docker asks this helper about %s, which is bound to no profile", registry)
		}
	}
	for _, binding := range usable {
		switch {
		case config.Helper(binding.Server) != docker.Ours:
			e.note(Fault, setupFix(program, binding.Server, binding), "%s is bound, but %s does not name this helper for it", binding.Server, config.Path)
		case isMissing(program):
			e.note(Fault, "add its folder to PATH", "Docker needs %s for %s, and it is not on PATH", program, binding.Server)
		default:
			e.ok("%s uses %s", binding.Server, binding.Owner())
		}
	}
}
