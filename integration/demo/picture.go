package main

import (
	"context"
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// The picture's terminal, in characters and in pixels.
const (
	columns                       = 80
	cellWidth, lineHeight, margin = 8.4, 19, 16
)

// drawPicture runs a short session on a terminal, with a real keyring, and saves it as an SVG file.
func drawPicture(ctx context.Context, m *rig.Machine, path string) error {
	m, err := m.WithPython("sdk")
	if err != nil {
		return fmt.Errorf("the picture needs %w", err)
	}
	if err := m.Install(slices.Concat(rig.BusTools, rig.GnomeTools)...); err != nil {
		return err
	}
	m, stop, err := m.With("BROWSER=sh -c :").WithBus(ctx, filepath.Join(filepath.Dir(m.Home), "bus"), rig.GnomeKeyring)
	if err != nil {
		return err
	}
	defer stop()
	token := m.Sandbox.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Value: "dapi-a-long-lived-token"}).Value
	_, err = m.Write(".databrickscfg", "[DEFAULT]\nhost  = "+m.Sandbox.Main.URL()+"\ntoken = "+token+"\n")
	linkErr := os.Symlink("clients/recipes/python_sdk.py", filepath.Join(m.Home, "whoami.py"))
	if err := errors.Join(err, linkErr, m.Install("tmux", "grep")); err != nil {
		return err
	}
	screen := &terminal{Machine: m.With(`PS1=$ `), ctx: ctx}
	screen.tmux("new-session", "-d", "-x", strconv.Itoa(columns), "-y", "60", "sh")
	defer screen.close()
	for _, line := range []string{"grep token .databrickscfg", "dbx-credential import"} {
		screen.typeAfter("$", line, "Enter")
	}
	screen.typeAfter("Go ahead?", "y")
	for _, line := range []string{"grep token .databrickscfg", "python whoami.py"} {
		screen.typeAfter("$", line, "Enter")
	}
	shown := strings.TrimSuffix(screen.await("$"), "\n$")
	if screen.err != nil {
		return screen.err
	}
	return os.WriteFile(path, []byte(svg(strings.Split(shown, "\n"))), 0o644)
}

// terminal is a real one, so that the picture has each question as a person sees it. It stops at its first error.
type terminal struct {
	*rig.Machine
	ctx context.Context
	err error
}

func (t *terminal) tmux(args ...string) string {
	if t.err != nil {
		return ""
	}
	socket := filepath.Join(t.Home, ".tmux")
	var output []byte
	output, t.err = t.With("SHELL="+t.Tools+"/sh").Command(t.ctx, "tmux", append([]string{"-u", "-S", socket}, args...)...).Output()
	return string(output)
}

// await returns the screen once it shows a question, or ends with the shell's prompt, "$".
func (t *terminal) await(text string) (shown string) {
	for deadline := time.Now().Add(time.Minute); t.err == nil; {
		time.Sleep(time.Second / 2)
		shown = strings.TrimSpace(t.tmux("capture-pane", "-p", "-e"))
		plain := strings.TrimSpace(rig.Styles.ReplaceAllString(shown, ""))
		if strings.HasSuffix(plain, text) || text != "$" && strings.Contains(plain, text) {
			break
		}
		if time.Now().After(deadline) {
			t.err = fmt.Errorf("the terminal does not show %q:\n%s", text, plain)
		}
	}
	return shown
}

func (t *terminal) typeAfter(text string, keys ...string) {
	t.await(text)
	t.tmux(append([]string{"send-keys"}, keys...)...)
}

func (t *terminal) close() {
	t.err = nil
	t.tmux("kill-server")
}

func svg(lines []string) string {
	styles := map[string]string{
		"\x1b[1m": ` font-weight="bold" fill="#fff"`, "\x1b[31m": ` fill="#ff7b72"`, "\x1b[32m": ` fill="#56d364"`, "\x1b[33m": ` fill="#e3b341"`, "\x1b[36m": ` fill="#79c0ff"`,
	}
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%d" font-family="Menlo,Consolas,DejaVu Sans Mono,monospace" font-size="14" fill="#c9d1d9">`+"\n",
		columns*cellWidth+2*margin, len(lines)*lineHeight+2*margin)
	out.WriteString(`<rect width="100%" height="100%" rx="8" fill="#161b22"/>` + "\n")
	for number, line := range lines {
		fmt.Fprintf(&out, `<text x="%d" y="%d" xml:space="preserve" style="white-space:pre">`, margin, margin+(number+1)*lineHeight-5)
		if strings.HasPrefix(line, "$ ") {
			line = "\x1b[36m$\x1b[m \x1b[1m" + line[2:]
		}
		codes := append([]string{""}, rig.Styles.FindAllString(line, -1)...)
		for i, part := range rig.Styles.Split(line, -1) {
			if part != "" {
				fmt.Fprintf(&out, "<tspan%s>%s</tspan>", styles[codes[i]], html.EscapeString(part))
			}
		}
		out.WriteString("</text>\n")
	}
	return out.String() + "</svg>\n"
}
