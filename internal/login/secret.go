package login

import (
	"context"
	"io"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// readSecret takes a secret from a pipe or a masked prompt, never from an argument.
func (f *Flow) readSecret(ctx context.Context, noun string, mayUseStdin bool) (string, error) {
	title, what := strings.ToUpper(noun[:1])+noun[1:], "the "+noun+" on stdin"
	if mayUseStdin && f.Stdin != nil && !ui.IsTerminal(f.Stdin) {
		return secretFrom(ctx, f.Stdin, what)
	}
	if f.Terminal == nil {
		return "", fault.Settings.Errorf("prompts are off here; give %s, as in: cat FILE | dbx-credential login …", what)
	}
	typed, err := f.Terminal.Ask(ctx, ui.Question{Title: title, Secret: true, Check: func(answer string) error {
		_, err := textfile.Secret(answer)
		return err
	}})
	if err != nil {
		return "", err
	}
	return textfile.Secret(typed)
}

func secretFrom(ctx context.Context, in io.Reader, what string) (string, error) {
	text, _, err := textfile.Read(ctx, in, what)
	if err != nil {
		return "", err
	}
	secret, err := textfile.Secret(text)
	if err != nil {
		return "", fault.Settings.Errorf("cannot use %s: %w", what, err)
	}
	return secret, nil
}
