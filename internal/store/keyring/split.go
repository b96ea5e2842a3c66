package keyring

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
)

// winCredLimit is the largest value that Windows' Credential Manager holds.
const winCredLimit = 2560

// splitStore keeps a value that is too large for one item in several. The parts get new names and
// the head that lists them is written last, so a failure at any point leaves the old value whole.
type splitStore struct {
	items itemStore
	limit int
}

// headFormat cannot be mistaken for a value, as those are JSON.
const headFormat = "parts/1 %s %d"

func partKeys(key string, head []byte) []string {
	var generation string
	var count uint16
	if _, err := fmt.Sscanf(string(head), headFormat, &generation, &count); err != nil {
		return nil
	}
	keys := make([]string, count)
	for i := range keys {
		keys[i] = fmt.Sprintf("%s.%s.%d", key, generation, i)
	}
	return keys
}

func (s splitStore) get(key string) ([]byte, error) {
	head, err := s.items.get(key)
	keys := partKeys(key, head)
	if err != nil || keys == nil {
		return head, err
	}
	var value []byte
	for _, partKey := range keys {
		part, err := s.items.get(partKey)
		if err != nil || part == nil {
			return nil, err
		}
		value = append(value, part...)
	}
	return value, nil
}

func (s splitStore) set(key string, value []byte) error {
	old, err := s.items.get(key)
	if err != nil {
		return err
	}
	head := value
	if len(value) > s.limit {
		parts := slices.Collect(slices.Chunk(value, s.limit))
		head = fmt.Appendf(nil, headFormat, rand.Text()[:8], len(parts))
		for i, partKey := range partKeys(key, head) {
			if err == nil {
				err = s.items.set(partKey, parts[i])
			}
		}
	}
	if err == nil {
		err = s.items.set(key, head)
	}
	if err != nil {
		return errors.Join(err, s.removeParts(key, head))
	}
	_ = s.removeParts(key, old) // The new value is safe; leftovers do no harm.
	return nil
}

func (s splitStore) remove(key string) error {
	head, err := s.items.get(key)
	if err != nil {
		return err
	}
	return errors.Join(s.removeParts(key, head), s.items.remove(key))
}

func (s splitStore) probe(key string, size int) error { return probeBeside(s, key, size) }

func (s splitStore) removeParts(key string, head []byte) (err error) {
	for _, partKey := range partKeys(key, head) {
		err = errors.Join(err, s.items.remove(partKey))
	}
	return err
}
