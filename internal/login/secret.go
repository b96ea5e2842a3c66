package login

import (
	"context"
	"io"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// takeSecret reads a secret from a pipe or a masked prompt, never from an argument, and tries it. A
// typed secret that the host refuses is asked for again: the next paste would otherwise go to the shell.
func (t *Target) takeSecret(ctx context.Context, mayUseStdin bool) (Grant, error) {
	f, login := t.flow, t.method().Login
	what := "the " + login.Secret + " on stdin"
	if mayUseStdin && f.Stdin != nil && !ui.IsTerminal(f.Stdin) {
		secret, err := secretFrom(ctx, f.Stdin, what)
		if err != nil {
			return Grant{}, err
		}
		return t.Verify(ctx, secret)
	}
	if f.Terminal == nil {
		return Grant{}, fault.Settings.Errorf(
			"there is no terminal, or prompts are turned off; give %s, as in: cat FILE | dbx-credential login …", what)
	}
	question := ui.Question{Title: strings.ToUpper(login.Secret[:1]) + login.Secret[1:],
		Hint:   login.SecretHint,
		Secret: true,
		Check: func(answer string) error {
			_, err := textfile.Secret(answer)
			return err
		}}
	for {
		typed, err := f.Terminal.Ask(ctx, question)
		if err != nil {
			return Grant{}, err
		}
		secret, _ := textfile.Secret(typed) // The prompt has checked it.
		grant, err := t.Verify(ctx, secret)
		if cause := web.CauseOf(err); cause != web.DeadToken && cause != web.BadClient {
			return grant, err
		}
		f.Terminal.SayRefused(fault.Cause(err))
	}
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
