//go:build !linux

package keyring

import "errors"

// The keyring library uses D-Bus on Linux alone.

func detectOnBus() (Backend, error) { return "", nil }

func unlockedDefaultCollection() (string, error) {
	return "", errors.New("it exists only on Linux")
}
