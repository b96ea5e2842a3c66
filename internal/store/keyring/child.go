package keyring

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/early"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// childLink makes its calls in a child of this same executable. The keyring library takes no
// deadline, and a process can always be stopped. It also lets a save outlive Ctrl-C.
type childLink struct{ child *subprocess.Dialogue }

func (l *childLink) do(ctx context.Context, c call) ([]byte, error) {
	question, err := json.Marshal(c)
	if err == nil && l.child == nil {
		l.child, err = startChild(c)
	}
	if err != nil {
		return nil, err
	}
	answer, err := l.child.Ask(ctx, question)
	if failed, ok := errors.AsType[*subprocess.ExitError](err); ok {
		return nil, errors.New(failed.Stderr)
	}
	if err != nil {
		return nil, err
	}
	return hex.AppendDecode(nil, answer)
}

func (l *childLink) close() {
	if l.child != nil {
		l.child.Close()
	}
}

func startChild(first call) (*subprocess.Dialogue, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program's own file: %w", err)
	}
	bus := noBus
	if first.Backend == KWallet {
		bus = busAddress()
	}
	return subprocess.Start(subprocess.Command{
		Path: self, Args: []string{early.ChildArgument, first.Deadline.String()}, Env: append(os.Environ(), busVariable+"="+bus),
	})
}

// ServeChild makes each call that in describes, and writes its result to out as a line of hex. It
// ends with its input, or at the first failure.
func ServeChild(in io.Reader, out io.Writer) (err error) {
	var library itemStore
	for calls := json.NewDecoder(in); calls.More(); early.Watchdog.Stop() {
		var c call
		if err := calls.Decode(&c); err != nil {
			return err
		}
		early.Watchdog.Reset(c.Deadline)
		items := library
		switch {
		case c.Official && c.Backend == Keychain:
			items = officialKeychain{}
		case c.Official:
			items, err = openOfficialCredentials()
		case c.Backend == Keychain:
			items = openKeychain()
		case library == nil:
			library, err = openLibrary(c.Backend)
			items = library
		}
		if err != nil {
			return err
		}
		result, err := c.perform(items)
		if err == nil {
			_, err = fmt.Fprintf(out, "%x\n", result)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
