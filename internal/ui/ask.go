package ui

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	tea "charm.land/bubbletea/v2"
	"charm.land/huh/v2"
	"github.com/charmbracelet/colorprofile"
	"golang.org/x/term"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Question asks for a line of text.
type Question struct {
	Title, Hint string
	// Default is the answer if none is typed.
	Default string
	// Secret hides what is typed.
	Secret bool
	Check  func(answer string) error
}

// Ask returns the trimmed answer. Like every prompt, it returns context.Canceled after Ctrl-C or Esc.
func (t *Terminal) Ask(ctx context.Context, question Question) (string, error) {
	var typed string
	answer := func(typed string) string { return cmp.Or(textfile.Trim(typed), question.Default) }
	title := question.Title
	if t.plain {
		if note := cmp.Or(question.Default, question.Hint); note != "" {
			title += " (" + note + ")"
		}
		title += ":"
	}
	field := huh.NewInput().Title(printable.Line(title)).Description(printable.Line(question.Hint)).
		Placeholder(printable.Line(question.Default)).Value(&typed).
		Validate(func(typed string) error {
			if err := question.Check(answer(typed)); err != nil {
				return errors.New(printable.Excerpt(err.Error()))
			}
			return nil
		})
	shown := func() string { return answer(typed) }
	if question.Secret {
		field.EchoMode(huh.EchoModePassword)
		shown = func() string { return "(hidden)" }
	}
	if err := t.run(ctx, field); err != nil {
		return "", err
	}
	if question.Check(answer(typed)) != nil {
		return "", context.Canceled // Plain mode gave up at the end of input.
	}
	t.recap(question.Title, shown())
	return answer(typed), nil
}

// Choose returns the index of the chosen label. The first is offered.
func (t *Terminal) Choose(ctx context.Context, title string, labels []string) (int, error) {
	options := make([]huh.Option[int], len(labels))
	for i, label := range labels {
		options[i] = huh.NewOption(printable.Line(label), i)
	}
	var chosen int
	field := huh.NewSelect[int]().Title(printable.Line(title)).Options(options...).Value(&chosen)
	if len(labels) > 12 {
		field.Height(14)
	}
	if err := t.run(ctx, field); err != nil {
		return 0, err
	}
	t.recap(title, labels[chosen])
	return chosen, nil
}

// Option is one line of a list in which several can be chosen.
type Option struct {
	Label    string
	Selected bool
}

// ChooseMany returns the indexes of the chosen options, in order.
func (t *Terminal) ChooseMany(ctx context.Context, title string, choices []Option) ([]int, error) {
	options := make([]huh.Option[int], len(choices))
	for i, choice := range choices {
		options[i] = huh.NewOption(printable.Line(choice.Label), i).Selected(choice.Selected)
	}
	var chosen []int
	field := huh.NewMultiSelect[int]().Title(printable.Line(title)).Options(options...).Value(&chosen).Height(min(len(options), 12) + 1)
	if err := t.run(ctx, field); err != nil {
		return nil, err
	}
	slices.Sort(chosen)
	return chosen, nil
}

// Confirm asks a question whose answer is no unless the person says yes.
func (t *Terminal) Confirm(ctx context.Context, title string) (bool, error) {
	var yes bool
	if err := t.run(ctx, huh.NewConfirm().Title(printable.Line(title)).Value(&yes)); err != nil {
		return false, err
	}
	answer := "No"
	if yes {
		answer = "Yes"
	}
	t.recap(title, answer)
	return yes, nil
}

// recap leaves the answer on the screen, from which the form has erased itself.
func (t *Terminal) recap(title, answer string) {
	if !t.plain {
		t.Mark(Good, printable.Line(title)+"  "+printable.Line(answer))
	}
}

func (t *Terminal) run(ctx context.Context, field huh.Field) error {
	keys := huh.NewDefaultKeyMap()
	keys.Quit.SetKeys("ctrl+c", "esc")
	form := huh.NewForm(huh.NewGroup(field)).WithAccessible(t.plain).WithKeyMap(keys)
	// The library's reader can outlive its form, and would take the next key. Closing its file stops it.
	device, out := openDevice()
	if device == nil {
		return context.Canceled // The terminal has gone, or we are in the background now.
	}
	in := keysOf(device)
	defer func() { _, _ = in.Close(), out.Close() }()
	if t.plain {
		return t.runPlain(ctx, form, in)
	}
	err := form.WithProgramOptions(tea.WithInput(in), tea.WithOutput(t.out), tea.WithoutSignalHandler()).RunWithContext(ctx)
	if errors.Is(err, huh.ErrUserAborted) {
		return context.Canceled
	}
	return cmp.Or(context.Cause(ctx), err)
}

// runPlain adds what huh's accessible mode lacks: it ignores ctx, and takes the end of input for
// the default answer.
func (t *Terminal) runPlain(ctx context.Context, form *huh.Form, in keyboard) error {
	if state, err := term.GetState(int(t.in.Fd())); err == nil {
		defer func() { _ = term.Restore(int(t.in.Fd()), state) }()
	}
	input := &watchedInput{keyboard: in}
	done := make(chan error, 1)
	go func() {
		done <- form.WithInput(input).WithOutput(&colorprofile.Writer{Forward: t.out, Profile: colorprofile.NoTTY}).Run()
	}()
	select {
	case err := <-done:
		if input.ended {
			return context.Canceled
		}
		return err
	case <-ctx.Done():
		t.Say("")
		return context.Cause(ctx)
	}
}

type watchedInput struct {
	keyboard
	ended bool
}

func (w *watchedInput) Read(p []byte) (int, error) {
	n, err := w.keyboard.Read(p)
	if err != nil {
		w.ended, err = true, io.EOF
	}
	return n, err
}
