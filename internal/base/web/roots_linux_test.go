//go:build !android

package web

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func newRoot(t *testing.T, name string) string {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, IsCA: true, BasicConstraintsValid: true}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

// crypto/x509 reads the variables once, so each case runs in a process of its own.
func TestTheRootsAreExactlyThoseOfCryptoX509(t *testing.T) {
	if os.Getenv("COMPARES_ROOTS") != "" {
		theirs, err := x509.SystemCertPool()
		if ours := cmp.Or(readSystemRoots(), x509.NewCertPool()); err != nil || !ours.Equal(theirs) {
			t.Fatalf("the pools differ (%v)", err)
		}
		return
	}
	dir, shared := t.TempDir(), newRoot(t, "shared")
	for name, content := range map[string]string{
		"bundle":          "# A comment\n" + shared + newRoot(t, "bundled"),
		"elsewhere":       newRoot(t, "linked"),
		"certs/shared":    shared,
		"certs/only-here": strings.ReplaceAll(newRoot(t, "only here"), "\n", "\r\n"),
		"certs/trusted":   strings.ReplaceAll(newRoot(t, "with trust settings"), " CERTIFICATE", " TRUSTED CERTIFICATE"),
		"certs/headers":   strings.Replace(newRoot(t, "with headers"), "-----\n", "-----\nName: value\n\n", 1),
		"certs/damaged":   newRoot(t, "cut")[:200] + "\n" + newRoot(t, "after the damage") + "text " + newRoot(t, "not at a line's start"),
		"certs/sub/deep":  newRoot(t, "in a subfolder"),
	} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(os.Symlink("../elsewhere", dir+"/certs/link"), os.Symlink("shared", dir+"/certs/1a2b.0"), os.Symlink("../gone", dir+"/certs/dangling")); err != nil {
		t.Fatal(err)
	}
	for _, variables := range [][]string{
		nil,
		{"SSL_CERT_FILE=" + dir + "/bundle"},
		{"SSL_CERT_DIR=" + dir + "/certs"},
		{"SSL_CERT_FILE=" + dir + "/bundle", "SSL_CERT_DIR=" + dir + "/gone:" + dir + "/certs"},
		{"SSL_CERT_FILE=" + dir + "/gone", "SSL_CERT_DIR=" + dir + "/gone"},
	} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
		child.Env = append(variables, "COMPARES_ROOTS=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Errorf("with %q: %v\n%s", variables, err, output)
		}
	}
}

func BenchmarkReadSystemRoots(b *testing.B) {
	for b.Loop() {
		readSystemRoots()
	}
}
