package keyring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	library "github.com/99designs/keyring"
)

const service = "dbx-credential"

// ServeChild makes the one call that in describes, and writes its result to out.
func ServeChild(in io.Reader, out io.Writer) error {
	var c call
	if err := json.NewDecoder(in).Decode(&c); err != nil {
		return err
	}
	result, err := c.perform()
	if err == nil && len(result) > 0 {
		_, err = out.Write(result)
	}
	return err
}

func (c call) perform() ([]byte, error) {
	if c.Operation == opDetect {
		backend, err := detectOnBus()
		return []byte(backend), err
	}
	items, err := open(c.Backend)
	if err != nil {
		return nil, err
	}
	switch c.Operation {
	case opGet:
		return items.get(c.Key)
	case opSet:
		return nil, items.set(c.Key, c.Value)
	case opRemove:
		return nil, items.remove(c.Key)
	case opProbe:
		if err := items.set(c.Key, c.Value); err != nil {
			return nil, err
		}
		return nil, items.remove(c.Key)
	default:
		return nil, fmt.Errorf("unknown operation %q", c.Operation)
	}
}

type itemStore interface {
	// get returns nil for a missing key, and remove accepts one.
	get(key string) ([]byte, error)
	set(key string, value []byte) error
	remove(key string) error
}

func open(backend Backend) (itemStore, error) {
	config := library.Config{
		AllowedBackends:          []library.BackendType{library.BackendType(backend)},
		ServiceName:              service,
		KeychainTrustApplication: true,
		PassPrefix:               service,
		WinCredPrefix:            service,
		KWalletAppID:             service,
		KWalletFolder:            service,
	}
	var err error
	switch backend {
	case SecretService:
		// A collection of our own would raise a dialog for a new password.
		if config.LibSecretCollectionName, err = unlockedDefaultCollection(); err != nil {
			return nil, err
		}
	case KWallet:
		config.ServiceName = "kdewallet"
	default:
	}
	ring, err := library.Open(config)
	if err != nil {
		return nil, errors.New("it is not installed, or not running in this session")
	}
	if backend == WinCred {
		return splitStore{items: libraryStore{ring}, limit: winCredLimit}, nil
	}
	return libraryStore{ring}, nil
}

type libraryStore struct{ ring library.Keyring }

func (s libraryStore) get(key string) ([]byte, error) {
	item, err := s.ring.Get(key)
	return item.Data, unlessMissing(err)
}

func (s libraryStore) set(key string, value []byte) error {
	return s.ring.Set(library.Item{Key: key, Data: value, Label: service, KeychainNotSynchronizable: true})
}

func (s libraryStore) remove(key string) error { return unlessMissing(s.ring.Remove(key)) }

func unlessMissing(err error) error {
	if errors.Is(err, library.ErrKeyNotFound) {
		return nil
	}
	return err
}
