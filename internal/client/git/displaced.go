package git

import (
	"context"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

// PassOn answers a request that is not for one of our bindings. text is the request as git sent it.
func (c Client) PassOn(
	ctx context.Context, action string, request output.GitRequest, text string, complaints io.Writer,
) (answer string, err error) {
	// Git reports the user name that we gave it, so a token of ours can come back under no scope at all.
	if _, isJWT := web.ParseClaims(request.Token); request.Username == Username && (isJWT ||
		strings.HasPrefix(request.Token, "dapi")) {
		return "", nil
	}
	origin, _ := hosts.New(request.Protocol, request.Host)
	scope := NewScope(origin, request.Username, request.Path)
	if binding, err := c.Find(ctx, scope); err != nil || binding.Server != "" {
		return "", err
	}
	if !origin.IsSharedByOrganisations() && len(notedIn(sectionsIfReadable()).at(origin)) == 0 {
		return "", nil
	}
	return askDisplaced(ctx, origin.String(), request.Path, action, text, complaints), nil
}

// askDisplaced hands a request to the helpers that our section for origin took off git's list, and
// returns their answer. Git matches a path by case and most servers do not, so that section covers
// the whole host, and the parts of it that are not ours must go on working as they did.
func askDisplaced(ctx context.Context, origin, path, action, request string, complaints io.Writer) string {
	address := origin + "/" + path
	all, _ := settings(ctx, "helper", address)
	ours := slices.IndexFunc(all, func(s setting) bool {
		return s.pattern == origin && helper{command: s.value}.isOurs()
	})
	if ours < 1 || all[ours-1].value != "" {
		return ""
	}
	if !sentPathBefore(ctx, origin, address) {
		request = strings.Replace(request, "\npath="+path+"\n", "\n", 1)
	}
	var answer strings.Builder
	for _, other := range slices.DeleteFunc(inEffect(all[:ours-1]), helper.isOurs) {
		// It may ask the person, so it keeps the terminal and has no deadline, as under git.
		run := exec.CommandContext(ctx, "sh", "-c", other.shellCommand()+" "+action)
		run.Stdin = strings.NewReader(request)
		run.Stdout = &answer
		run.Stderr = complaints
		_ = run.Run() // Git ignores the status too.
		isFinal := func(key string) bool { return strings.Contains("\n"+answer.String(), "\n"+key+"=") }
		if action == "get" && slices.ContainsFunc([]string{"password", "credential", "quit"}, isFinal) {
			break
		}
	}
	return answer.String()
}

// sentPathBefore is [sendsPath] without the line of our own section.
func sentPathBefore(ctx context.Context, origin, address string) bool {
	all, _ := settings(ctx, "usehttppath", address)
	for i, one := range slices.Backward(all) {
		if one.pattern == origin {
			all = slices.Delete(all, i, i+1)
			break
		}
	}
	return len(all) > 0 && !isOff(all[len(all)-1].value)
}

func (h helper) shellCommand() string {
	if command, isShell := strings.CutPrefix(h.command, "!"); isShell || filepath.IsAbs(command) {
		return command
	}
	return "git credential-" + h.command
}
