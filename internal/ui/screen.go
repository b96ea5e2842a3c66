package ui

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// usualWidth is assumed for a terminal that does not report its size.
const usualWidth = 80

// Screen draws messages and tables on one stream. On a terminal they fit its width, with marks and
// colour. In a pipe the text is written as it is, so that programs can read it.
type Screen struct {
	out io.Writer
	// width is 0 for a pipe.
	width    int
	isStyled bool

	mu sync.Mutex
	// showsProgress says that the current line holds text which the next write replaces.
	showsProgress bool
}

// NewScreen measures the terminal behind out, if there is one.
func NewScreen(out io.Writer) *Screen {
	file, _ := out.(*os.File)
	if !IsTerminal(out) {
		return &Screen{out: out}
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width < 20 {
		width = usualWidth
	}
	isStyled := os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && os.Getenv("ACCESSIBLE") == "" && acceptsEscapes(file)
	return &Screen{out: out, width: width, isStyled: isStyled}
}

// NewPage is NewScreen for text that only people read, which is wrapped in a pipe too.
func NewPage(out io.Writer) *Screen {
	screen := NewScreen(out)
	if screen.width == 0 {
		screen.width = usualWidth
	}
	return screen
}

// IsTerminal reports whether a person is looking at it.
func (s *Screen) IsTerminal() bool { return s.width > 0 }

// Mark says how something went.
type Mark int

// The marks. A screen without colour leaves them out, so the text beside one must say the same.
const (
	NoMark Mark = iota
	Good
	Caution
	Bad
)

// sign returns the two columns in front of a marked line.
func (s *Screen) sign(mark Mark) string {
	style := lipgloss.NewStyle()
	switch {
	case !s.isStyled:
		return ""
	case mark == Good:
		return style.Foreground(lipgloss.Green).Render("✓") + " "
	case mark == Caution:
		return style.Foreground(lipgloss.Yellow).Render("!") + " "
	case mark == Bad:
		return style.Foreground(lipgloss.Red).Render("✗") + " "
	}
	return "  "
}

func (s *Screen) bold(text string) string {
	if !s.isStyled || text == "" {
		return text
	}
	return lipgloss.NewStyle().Bold(true).Render(text)
}

func (s *Screen) write(text string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.showsProgress {
		text = ansi.EraseLineRight + text
		s.showsProgress = false
	}
	_, err := io.WriteString(s.out, text)
	return err
}

// paragraph writes text after a prefix, and indents the lines that follow.
func (s *Screen) paragraph(prefix string, indent int, text string) {
	var out strings.Builder
	for line := range strings.SplitSeq(printable.Lines(text), "\n") {
		for _, part := range wrap(line, s.width-widthOf(prefix), s.width-indent) {
			out.WriteString(s.place(prefix, part))
			prefix = strings.Repeat(" ", indent)
		}
	}
	_ = s.write(out.String()) // There is nowhere to report a message that could not be shown.
}

// place gives up an indent if the text fits only without it.
func (s *Screen) place(prefix, text string) string {
	if s.width > 0 && strings.TrimSpace(prefix) == "" {
		prefix = prefix[:max(0, min(len(prefix), s.width-widthOf(text)))]
	}
	if text == "" {
		prefix = strings.TrimRight(prefix, " ")
	}
	return prefix + text + "\n"
}

// Say prints text, and ends the line.
func (s *Screen) Say(text string) { s.paragraph("", 0, text) }

// Mark prints text with a mark in front.
func (s *Screen) Mark(mark Mark, text string) {
	sign := s.sign(mark)
	s.paragraph(sign, widthOf(sign), text)
}

// Heading prints the title of what follows.
func (s *Screen) Heading(text string) { _ = s.write(s.bold(printable.Line(text)) + "\n") }

// Verbatim prints lines that are meant to be copied, and so are never wrapped.
func (s *Screen) Verbatim(indent, text string) {
	for line := range strings.SplitSeq(printable.Lines(text), "\n") {
		_ = s.write(s.place(indent, line))
	}
}

// Report prints an error or a warning under the program's name. In a pipe every line has the name, as
// it may appear amid those of git or kubectl.
func (s *Screen) Report(mark Mark, program, message string) {
	name := program + ": "
	if !s.IsTerminal() {
		_ = s.write(name + strings.ReplaceAll(printable.Lines(message), "\n", "\n"+name) + "\n")
		return
	}
	if mark != NoMark {
		name = s.sign(mark) + name
	}
	s.paragraph(name, 2, WithTilde(message))
}

// Progress shows what is under way, until the next output replaces it.
func (s *Screen) Progress(text string) {
	if !s.isStyled {
		return
	}
	_ = s.write(fmt.Sprintf("… %s\r", ansi.Truncate(printable.Line(text), s.width-3, "…")))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.showsProgress = true
}

// EndProgress erases what Progress has shown.
func (s *Screen) EndProgress() { _ = s.write("") }
