package keyring

import (
	"bytes"
	"errors"
	"testing"
)

// smallItems refuses large values as Windows does, and every write after its last.
type smallItems struct {
	values map[string][]byte
	writes int
}

func (s *smallItems) get(key string) ([]byte, error) { return s.values[key], nil }

func (s *smallItems) probe(key string, size int) error { return probeBeside(s, key, size) }

func (s *smallItems) remove(key string) error {
	delete(s.values, key)
	return nil
}

func (s *smallItems) set(key string, value []byte) error {
	if s.writes--; len(value) > winCredLimit || s.writes < 0 {
		return errors.New("the stub received bad data")
	}
	s.values[key] = value
	return nil
}

func TestAValueOfAnySizeSurvivesAndAFailedWriteKeepsTheOld(t *testing.T) {
	sizes := []int{1, winCredLimit, winCredLimit + 1, 3 * winCredLimit, 20000}
	for _, oldSize := range sizes {
		for _, newSize := range sizes {
			for writes := range 10 {
				items := &smallItems{values: map[string][]byte{}, writes: 100}
				store := splitStore{items: items, limit: winCredLimit}
				want, next := bytes.Repeat([]byte("old"), oldSize)[:oldSize], bytes.Repeat([]byte("new"), newSize)[:newSize]
				if err := store.set("key", want); err != nil {
					t.Fatal(err)
				}
				if items.writes = writes; store.set("key", next) == nil {
					want = next
				} else if writes == 9 {
					t.Fatalf("%d bytes could not be stored", newSize)
				}
				if got, err := store.get("key"); err != nil || !bytes.Equal(got, want) {
					t.Fatalf("%d bytes over %d, with %d writes: read %d, want %d", newSize, oldSize, writes, len(got), len(want))
				}
				if err := store.remove("key"); err != nil || len(items.values) > 0 {
					t.Fatalf("%d items are left (%v)", len(items.values), err)
				}
			}
		}
	}
}
