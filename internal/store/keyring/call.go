package keyring

import (
	"bytes"
	"context"
	"fmt"
	"time"
)

type operation string

const (
	opGet    operation = "get"
	opSet    operation = "set"
	opRemove operation = "remove"
	opProbe  operation = "probe"
	opDetect operation = "detect"
)

type call struct {
	Operation operation
	Backend   Backend
	// Official means an item of the official CLI, whose Key is a profile's name.
	Official bool
	Key      string
	Value    []byte
	Size     int
	// Deadline is when a child ends itself, in case its parent is gone.
	Deadline time.Duration

	// awaitsPerson extends the deadline, as the keyring has answered and may now be showing a dialog.
	awaitsPerson func()
}

// link is a way to one backend that can be given up at any moment. It is of no use after an error.
type link interface {
	do(ctx context.Context, c call) ([]byte, error)
	close()
}

type itemStore interface {
	// get returns nil for a missing key, and remove accepts one.
	get(key string) ([]byte, error)
	set(key string, value []byte) error
	remove(key string) error
	// probe proves that size bytes could be set, and leaves the value as it is.
	probe(key string, size int) error
}

func (c call) perform(items itemStore) ([]byte, error) {
	switch c.Operation {
	case opGet:
		return items.get(c.Key)
	case opSet:
		return nil, items.set(c.Key, c.Value)
	case opRemove:
		return nil, items.remove(c.Key)
	case opProbe:
		return nil, items.probe(c.Key, c.Size)
	default:
		return nil, fmt.Errorf("unknown operation %q", c.Operation)
	}
}

// probeBeside uses another key, as on a full disk a write could destroy the value.
func probeBeside(items itemStore, key string, size int) error {
	if err := items.set(key+"-probe", bytes.Repeat([]byte("x"), size)); err != nil {
		return err
	}
	return items.remove(key + "-probe")
}
