package sdk

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Lender holds what a child is lent for its lifetime: a service, and private files.
type Lender struct {
	Source func(resolve.Settings) *flows.Source
	Warn   func(string)
	// Keep names the variables that the child gets although they hold a credential.
	Keep []string

	service *service
	folder  string
	files   []string
	stops   []func()
}

// Lend returns the address of the identity at host. It is a secret: whoever knows it on this machine
// gets the tokens. None is got before it is asked for.
func (l *Lender) Lend(ctx context.Context, source *flows.Source, host string) (address string, err error) {
	if l.service == nil {
		if l.service, err = serve(ctx, l.Warn); err != nil {
			return "", err
		}
	}
	return l.service.lend(source, host), nil
}

// Write makes a file that nobody can change.
func (l *Lender) Write(name, text string) (string, error) {
	path, err := l.Path(name)
	if err == nil {
		err = os.WriteFile(path, []byte(text), 0o400)
	}
	return path, err
}

// Go runs upkeep until Close, which cancels it and waits for it. A signal does not: that is the command's.
func (l *Lender) Go(ctx context.Context, upkeep func(context.Context)) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() { upkeep(ctx) })
	l.stops = append(l.stops, cancel, running.Wait)
}

// Close takes it all back. It waits a while for a renewal, which may have a new refresh token to save.
func (l *Lender) Close(ctx context.Context, patience time.Duration) {
	for _, stop := range l.stops {
		stop()
	}
	for _, path := range l.files {
		_ = safefile.Remove(path)
	}
	_ = os.RemoveAll(l.folder)
	if l.service != nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		l.service.close(ctx)
	}
}

// Path returns the place for a file of the command's, in a folder that only the user can open.
func (l *Lender) Path(name string) (path string, err error) {
	if l.folder == "" {
		l.folder, err = os.MkdirTemp(safefile.RuntimeDir(), "dbx-credential-exec-")
	}
	if err == nil {
		path, err = filepath.Abs(filepath.Join(l.folder, name))
	}
	if err != nil {
		return "", fmt.Errorf("cannot write a file for the command: %w\nset TMPDIR to a folder of yours", err)
	}
	l.files = append(l.files, path)
	return path, nil
}
