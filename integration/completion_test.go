package integration

import "testing"

func TestEachShellCompletesCommandsFlagsAndProfiles(t *testing.T) {
	t.Parallel()
	for shell, start := range map[string][]string{"bash": {"--norc", "-i"}, "zsh": {"-f", "-i"}} {
		t.Run(shell, func(t *testing.T) {
			m := newMachine(t).need(shell, "mv", "rm")
			m.config("[my staging]", "host = "+m.box.Main.URL(), "token = dapi-of-staging")
			tty := m.with("TERM=dumb", "PS1=ready>").atTerminal(shell, start...).sees("ready>")
			if shell == "zsh" {
				tty.press("autoload -U compinit; compinit -u -D", enter).sees("ready>")
			}
			tty.press(`eval "$(dbx-credential completion `+shell+`)"; echo loaded $? >&2`, enter).sees("loaded 0")
			tty.press("dbx-credential tok\t").sees("en ").press("--prof\t").sees("ile ").press("my\t").sees("staging").press(">&2", enter)
			tty.sees("dapi-of-staging").press("exit", enter).ends().ok()
		})
	}
	t.Run("fish", func(t *testing.T) {
		m := newMachine(t).need("fish")
		m.config("[staging]", "host = "+m.box.Main.URL())
		m.run("fish", "--no-config", "-c", `dbx-credential completion fish | source
			complete -C "dbx-credential admin perm"; complete -C "kubectl-dbx setup --profile "`).prints("permissions\n", "staging\n")
	})
}

func TestKubectlCompletesOurPlugin(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.config("[staging]", "host = "+m.box.Main.URL())
	m.run("kubectl", "__complete", "dbx", "").prints("get-token\n", "auth-config\n")
	m.run("kubectl", "__complete", "dbx", "setup", "--profile", "").prints("staging\n")
}

func TestHelpHasExamples(t *testing.T) {
	m := newMachine(t)
	for _, command := range [][]string{{dbx, "help", "--all"}, {dbx, "login"}, {dbx, "admin", "secret", "rotate"}, {kubeDBX}, {dockerDBX, "setup"}} {
		m.run(command[0], append(command[1:], "--help")...).quietly().prints("Usage:", "Examples:")
	}
}
