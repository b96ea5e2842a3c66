package keyring

import (
	"strings"
	"testing"
)

func TestAMacBuildWithoutCgoSaysThatItHasNoKeychain(t *testing.T) {
	backend := nativeBackend("darwin")
	if err := backend.checkOn("darwin", false); err == nil || !strings.Contains(err.Error(), "without cgo") {
		t.Errorf("without cgo: %v", err)
	}
	if err := backend.checkOn("darwin", true); err != nil {
		t.Errorf("with cgo: %v", err)
	}
}
