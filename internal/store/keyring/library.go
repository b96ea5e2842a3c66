package keyring

import (
	"errors"
	"syscall"

	library "github.com/99designs/keyring"
)

const service = "dbx-credential"

type libraryStore struct{ ring library.Keyring }

func openLibrary(backend Backend) (itemStore, error) {
	config := library.Config{
		AllowedBackends: []library.BackendType{library.BackendType(backend)},
		ServiceName:     service,
		PassPrefix:      service,
		WinCredPrefix:   service,
		KWalletAppID:    service,
		KWalletFolder:   service,
	}
	if backend == KWallet {
		config.ServiceName = "kdewallet"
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

func libraryItem(key string, value []byte) library.Item {
	return library.Item{Key: key, Data: value, Label: service, KeychainNotSynchronizable: true}
}

func (s libraryStore) get(key string) ([]byte, error) {
	item, err := s.ring.Get(key)
	return item.Data, translate(err)
}

func (s libraryStore) set(key string, value []byte) error {
	return translate(s.ring.Set(libraryItem(key, value)))
}

func (s libraryStore) remove(key string) error { return translate(s.ring.Remove(key)) }

func (s libraryStore) probe(key string, size int) error { return probeBeside(s, key, size) }

func translate(err error) error {
	switch {
	case errors.Is(err, library.ErrKeyNotFound):
		return nil
	case errors.Is(err, syscall.Errno(1312)):
		return errNoLogonSession
	}
	return err
}
