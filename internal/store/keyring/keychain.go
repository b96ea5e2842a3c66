package keyring

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"os/exec"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
)

const (
	securityPath = "/usr/bin/security"
	// keychainLimit keeps a line, with its value in base64, well below the 4,095 bytes at which
	// security cuts it and runs the rest as a command.
	keychainLimit = 2560
	// ownSuffix sets our items apart from the first release's, which only their writer may change.
	ownSuffix = ".b64"
)

// keychain goes through Apple's tool. The Keychain knows a program by a hash of its code, so an item
// of ours would raise a dialog in each other program, and after each upgrade.
type keychain struct{ splitStore }

func openKeychain() keychain {
	return keychain{splitStore{items: securityItems{}, limit: keychainLimit}}
}

// get falls back on an item of the first release, which holds the value as it is.
func (k keychain) get(key string) ([]byte, error) {
	value, err := k.splitStore.get(key)
	if value != nil || err != nil {
		return value, err
	}
	value, err = findPassword(service, key)
	// The tool prints hex for a value that is not all printable. JSON is never hex.
	if decoded, notHex := hex.AppendDecode(nil, value); notHex == nil {
		value = decoded
	}
	return value, err
}

// remove takes the earlier item first, so that a spent secret never comes back into view.
func (k keychain) remove(key string) error {
	return errors.Join(deletePassword(service, key), k.splitStore.remove(key))
}

type securityItems struct{}

func (securityItems) get(key string) ([]byte, error) {
	encoded, err := findPassword(service, key+ownSuffix)
	if err != nil {
		return nil, err
	}
	return base64.StdEncoding.AppendDecode(nil, encoded)
}

func (s securityItems) set(key string, value []byte) error {
	if !hosts.IsIdentifier(strings.ReplaceAll(key, ".", "_")) || len(key) > 300 {
		return fmt.Errorf("%q cannot name an item", key)
	}
	// -T and -A would raise a dialog on each update.
	line := fmt.Sprintf("add-generic-password -U -s %s -a %s -w %s\n", service, key+ownSuffix, base64.StdEncoding.EncodeToString(value))
	return addPassword(s, key, value, line)
}

func (securityItems) remove(key string) error { return deletePassword(service, key+ownSuffix) }

func (s securityItems) probe(key string, size int) error { return probeBeside(s, key, size) }

func findPassword(service, account string) ([]byte, error) {
	output, err := security("", "find-generic-password", "-s", service, "-a", account, "-w")
	return bytes.TrimSuffix(output, []byte("\n")), err
}

// addPassword passes the secret on stdin. It reads it back, as the tool can drop a line and report success.
func addPassword(items itemStore, key string, value []byte, line string) error {
	if _, err := security(line, "-i"); err != nil {
		return err
	}
	stored, err := items.get(key)
	if err == nil && !bytes.Equal(stored, value) {
		err = errors.New("it did not store the value whole")
	}
	return err
}

func deletePassword(service, account string) error {
	_, err := security("", "delete-generic-password", "-s", service, "-a", account)
	return err
}

// security returns nothing for a missing item. It runs in the keyring child, which has the deadline.
func security(input string, args ...string) ([]byte, error) {
	cmd := exec.Command(securityPath, args...) //nolint:noctx // It is killed with the child.
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.Output()
	exit, failed := errors.AsType[*exec.ExitError](err)
	if !failed {
		return output, err
	}
	switch exit.ExitCode() {
	case 44:
		return nil, nil
	case 36:
		return nil, errKeychainLocked
	case 51, 128:
		return nil, errKeychainDenied
	}
	// Its own words may repeat the line that holds the secret.
	return nil, fmt.Errorf("%s %s exited with status %d", securityPath, args[0], exit.ExitCode())
}
