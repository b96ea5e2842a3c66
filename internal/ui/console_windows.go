package ui

import (
	"bytes"
	"os"
	"sync"
	"sync/atomic"
	"unicode/utf16"
	"unicode/utf8"

	keys "github.com/charmbracelet/x/windows"
	"github.com/muesli/cancelreader"
	"golang.org/x/sys/windows"
)

const pollMilliseconds = 30

// console reads key events, and only those that are there. Windows cannot end a read that waits for
// text: it would block Close, and take the next prompt's keys.
type console struct {
	*os.File
	cancelled atomic.Bool
	reading   sync.Mutex
	ready     bytes.Buffer
	line      []rune
	// high is the first half of a character that takes two events.
	high rune
}

// Cancel ends a Read within a moment.
func (c *console) Cancel() bool {
	c.cancelled.Store(true)
	return true
}

func (c *console) Close() error {
	c.Cancel()
	c.reading.Lock()
	defer c.reading.Unlock()
	return c.File.Close()
}

func (c *console) Read(p []byte) (int, error) {
	c.reading.Lock()
	defer c.reading.Unlock()
	for c.ready.Len() == 0 {
		if c.cancelled.Load() {
			return 0, cancelreader.ErrCanceled
		}
		if err := c.takeEvents(windows.Handle(c.Fd())); err != nil {
			return 0, err
		}
	}
	return c.ready.Read(p)
}

// takeEvents takes all that has come, so that an escape sequence stays in one piece, but never more than a line.
func (c *console) takeEvents(handle windows.Handle) error {
	var mode, count uint32
	if _, err := windows.WaitForSingleObject(handle, pollMilliseconds); err != nil {
		return err
	}
	if err := windows.GetConsoleMode(handle, &mode); err != nil {
		return err
	}
	for !c.cancelled.Load() && !bytes.ContainsAny(c.ready.Bytes(), "\r\n") {
		if err := keys.GetNumberOfConsoleInputEvents(handle, &count); err != nil || count == 0 {
			return err
		}
		var record keys.InputRecord
		if err := keys.ReadConsoleInput(handle, &record, 1, &count); err != nil {
			return err
		}
		key := record.KeyEvent()
		if record.EventType != keys.KEY_EVENT || !key.KeyDown {
			continue
		}
		for range max(1, key.RepeatCount) {
			if text := c.textOf(key); mode&windows.ENABLE_LINE_INPUT == 0 {
				c.ready.WriteString(text)
			} else if key.Char != 0 {
				c.editLine(text)
			}
		}
	}
	return nil
}

// textOf also spells the keys that an older console does not turn into escape sequences itself.
func (c *console) textOf(key keys.KeyEventRecord) string {
	switch {
	case utf16.IsSurrogate(key.Char) && c.high == 0:
		c.high = key.Char
		return ""
	case utf16.IsSurrogate(key.Char):
		defer func() { c.high = 0 }()
		return string(utf16.DecodeRune(c.high, key.Char))
	case key.Char != 0:
		return string(key.Char)
	}
	return map[uint16]string{
		keys.VK_UP: "\x1b[A", keys.VK_DOWN: "\x1b[B", keys.VK_RIGHT: "\x1b[C", keys.VK_LEFT: "\x1b[D",
		keys.VK_HOME: "\x1b[H", keys.VK_END: "\x1b[F", keys.VK_DELETE: "\x1b[3~",
	}[key.VirtualKeyCode]
}

// editLine does what the console would in its usual mode: it shows what is typed, and hands over whole lines.
func (c *console) editLine(text string) {
	switch typed, _ := utf8.DecodeRuneInString(text); {
	case text == "":
	case typed == '\r' || typed == '\n':
		c.ready.WriteString(string(c.line) + "\n")
		c.line = nil
		echo("\r\n")
	case (typed == '\b' || typed == 0x7f) && len(c.line) > 0:
		c.line = c.line[:len(c.line)-1]
		echo("\b \b")
	case typed >= ' ' && typed != 0x7f:
		c.line = append(c.line, typed)
		echo(text)
	}
}

func echo(text string) {
	if screen, err := os.OpenFile("CONOUT$", os.O_RDWR, 0); err == nil {
		_, _ = screen.WriteString(text)
		_ = screen.Close()
	}
}
