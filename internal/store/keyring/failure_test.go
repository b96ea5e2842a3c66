package keyring

import (
	"errors"
	"strings"
	"syscall"
	"testing"
)

func TestCredentialManagerOverSSHNamesTheWayOut(t *testing.T) {
	fromChild := errors.New(translate(syscall.Errno(1312)).Error() + "\n")
	if said := explain(WinCred, 0, fromChild).Error(); !strings.Contains(said, "over SSH") || !strings.Contains(said, "DBX_KEYRING=file") {
		t.Error(said)
	}
}
