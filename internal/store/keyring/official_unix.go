//go:build !windows

package keyring

import "errors"

func openOfficialCredentials() (itemStore, error) {
	return nil, errors.New("only Windows has Credential Manager")
}
