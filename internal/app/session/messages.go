package session

import (
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Screen returns stdout, for a command's answer to a person.
func (s *Session) Screen() *ui.Screen { return ui.NewScreen(s.Out) }

// Say tells the person something, on stderr.
func (s *Session) Say(text string) { s.messages().Say(ui.WithTilde(text)) }

// Sayf is Say with a format.
func (s *Session) Sayf(format string, args ...any) { s.Say(fmt.Sprintf(format, args...)) }

// SayDone is Say for what the command has achieved.
func (s *Session) SayDone(text string) { s.messages().Mark(ui.Good, ui.WithTilde(text)) }

// Progress shows what the command is waiting for, until it calls the result.
func (s *Session) Progress(text string) (end func()) {
	s.messages().Progress(text)
	return s.messages().EndProgress
}

// Warn reports what did not stop the command, once.
func (s *Session) Warn(text string) {
	if _, said := s.said.LoadOrStore(text, true); !said {
		s.messages().Report(ui.Caution, s.program, "warning: "+text)
	}
}

// Trace prints a line under --debug.
func (s *Session) Trace(text string) {
	if s.Debug {
		s.messages().Report(ui.NoMark, s.program, "debug: "+printable.Line(text))
	}
}

// Complain prints an error that the command answers in another way.
func (s *Session) Complain(err error) { s.messages().Report(ui.Bad, s.program, err.Error()) }
