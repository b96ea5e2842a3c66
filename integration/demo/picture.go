package main

import (
	"context"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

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
	if err := os.Symlink("clients/recipes/python_sdk.py", filepath.Join(m.Home, "whoami.py")); err != nil {
		return err
	}
	var session strings.Builder
	for _, line := range []string{
		"dbx-credential login " + m.Sandbox.Main.Host, "python whoami.py", "dbx-credential setup git https://" + sandbox.GitHost, "dbx-credential status",
	} {
		shown, err := rig.OnScreen(m.Command(ctx, "sh", "-c", line), columns, m.Person(ctx))
		if err != nil {
			return fmt.Errorf("%s: %w\n%s", line, err, shown)
		}
		session.WriteString("\x1b[36m$\x1b[m \x1b[1m" + line + "\x1b[m\n" + shown + "\n")
	}
	// The address of a login would fill five lines.
	text := regexp.MustCompile(`(/authorize\?)\S+`).ReplaceAllString(strings.TrimSpace(session.String()), "$1…")
	return os.WriteFile(path, []byte(svg(strings.Split(text, "\n"))), 0o644)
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
