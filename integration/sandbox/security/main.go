// Command security is a mock of Apple's tool of that name, as its source describes it. It keeps its
// items in ~/keychain, logs its arguments and each dialog that a Mac would raise in ~/keychain.log,
// and fails with the status in ~/keychain.refuses.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	longestLine              = 4095
	badUsage, missing, taken = 2, 44, 45
)

func main() {
	note("args " + strings.Join(os.Args[1:], " "))
	if len(os.Args) != 2 || os.Args[1] != "-i" {
		os.Exit(run(os.Args[1:]))
	}
	input, _ := io.ReadAll(os.Stdin)
	status := 0
	for {
		end := bytes.IndexByte(input, '\n')
		switch {
		case end > longestLine || end < 0 && len(input) > longestLine:
			status, input = run(split(string(input[:longestLine]))), input[longestLine:]
		case end < 0:
			os.Exit(status) // A line with no end is dropped.
		default:
			status, input = run(split(string(input[:end]))), input[end+1:]
		}
	}
}

var (
	word    = regexp.MustCompile(`"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^\s\\])+)`)
	escaped = regexp.MustCompile(`\\(.)`)
)

// split reads a line as the tool does: a word may be in either kind of quotes, and a backslash escapes any sign.
func split(line string) (words []string) {
	for _, match := range word.FindAllStringSubmatch(line, -1) {
		words = append(words, escaped.ReplaceAllString(match[1]+match[2]+match[3], "$1"))
	}
	return words
}

func home(name ...string) string {
	return filepath.Join(append([]string{os.Getenv("HOME")}, name...)...)
}

func note(line string) {
	if log, err := os.OpenFile(home("keychain.log"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600); err == nil {
		fmt.Fprintln(log, line)
		_ = log.Close()
	}
}

func run(words []string) int {
	if len(words) == 0 {
		return 0
	}
	flags := flag.NewFlagSet(words[0], flag.ContinueOnError)
	service, account := flags.String("s", "", ""), flags.String("a", "", "")
	var value string
	var update, show bool
	switch words[0] {
	case "add-generic-password":
		flags.StringVar(&value, "w", "", "")
		flags.BoolVar(&update, "U", false, "")
	case "find-generic-password":
		flags.BoolVar(&show, "w", false, "")
		if at := slices.Index(words, "-wa"); at > 0 {
			words = slices.Replace(words, at, at+1, "-w", "-a")
		}
	case "delete-generic-password":
	default:
		note("unknown command")
		return 1
	}
	if flags.Parse(words[1:]) != nil || flags.NArg() > 0 || *service == "" || *account == "" {
		return badUsage
	}
	if refusal, err := os.ReadFile(home("keychain.refuses")); err == nil {
		status, _ := strconv.Atoi(string(refusal))
		return status
	}
	return act(words[0], home("keychain", *service+" "+*account), value, update, show)
}

func act(command, item, value string, update, show bool) int {
	stored, absent := os.ReadFile(item)
	// A read-only file is an item that another program wrote.
	if info, err := os.Stat(item); err == nil && info.Mode().Perm() == 0o400 {
		note("dialog for " + command)
	}
	var err error
	switch adds := command == "add-generic-password"; {
	case adds && absent == nil && !update:
		return taken
	case adds:
		_ = os.MkdirAll(filepath.Dir(item), 0o700)
		err = os.WriteFile(item, []byte(value), 0o600)
	case absent != nil:
		fmt.Fprintln(os.Stderr, "security: The specified item could not be found in the keychain.")
		return missing
	case command == "delete-generic-password":
		err = os.Remove(item)
	case show && bytes.ContainsFunc(stored, func(r rune) bool { return r < ' ' || r > '~' }):
		fmt.Printf("%x\n", stored)
	case show:
		fmt.Printf("%s\n", stored)
	}
	if err != nil {
		return 1
	}
	return 0
}
