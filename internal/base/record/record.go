// Package record is the versioned JSON in which everything is stored.
package record

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Version is the newest format that this program reads. A kind of record keeps version 1 until its
// format changes, so that earlier releases can go on reading it.
const Version = 2

// Why a record could not be decoded.
var (
	ErrNewer   = fault.WithHint(errors.New("a newer version of dbx-credential wrote it"), "upgrade this one")
	ErrDamaged = errors.New("it is damaged")
)

type envelope[T any] struct {
	Version int `json:"version"`
	Data    *T  `json:"data"`
}

// Encode returns value as a record of version 1.
func Encode[T any](value T) ([]byte, error) { return EncodeAs(1, value) }

// EncodeAs returns value as a record of a version.
func EncodeAs[T any](version int, value T) ([]byte, error) {
	data, err := json.Marshal(envelope[T]{Version: version, Data: &value})
	return append(data, '\n'), err
}

// Decode reads a record. Its error is ErrNewer or ErrDamaged.
func Decode[T any](data []byte) (T, error) {
	var stored envelope[T]
	var none T
	switch err := json.Unmarshal(data, &stored); {
	case err == nil && stored.Version >= 1 && stored.Version <= Version && stored.Data != nil:
		return *stored.Data, nil
	case IsNewer(data):
		return none, ErrNewer
	}
	return none, ErrDamaged
}

// IsNewer reports whether data must be left untouched. It assumes nothing of the rest of its shape.
func IsNewer(data []byte) bool {
	var stored envelope[json.RawMessage]
	return json.Unmarshal(data, &stored) == nil && stored.Version > Version
}

// Digest names a record after parts without revealing them. Stored names depend on it: it is fixed.
func Digest(parts ...string) string {
	var joined []byte
	for _, part := range parts {
		joined = strconv.AppendInt(joined, int64(len(part)), 10)
		joined = append(append(joined, ':'), part...)
	}
	sum := sha256.Sum256(joined)
	return hex.EncodeToString(sum[:16])
}
