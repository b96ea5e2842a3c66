package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// On Linux, crypto/x509 reads hundreds of files for its roots, which takes longer than the rest of a
// request. So we note which file held each root that was needed, and read only those next time. A note
// is only a hint: the root must still be in that file, and the file in a place that crypto/x509 reads.

const (
	hintsKey  = "roots"
	mostHints = 8
)

// Notes keeps what only saves work.
type Notes interface {
	Load(ctx context.Context, key string) ([]byte, error)
	Save(ctx context.Context, key string, value []byte) error
}

var hintNotes atomic.Pointer[Notes]

// RememberRootsIn gives the process a place for its hints. It has no effect after the first request.
func RememberRootsIn(notes Notes) {
	if runtime.GOOS == "linux" {
		hintNotes.Store(&notes)
	}
}

type rootHint struct {
	Digest string `json:"digest"`
	// Path is "" for a root that is not in the system's places.
	Path string `json:"path,omitempty"`
}

type rootHints struct {
	notes Notes
	mu    sync.Mutex
	known []rootHint
}

func loadRootHints(notes Notes) *rootHints {
	data, _ := notes.Load(context.Background(), hintsKey)
	known, _ := record.Decode[[]rootHint](data) // Without hints, all roots are read.
	return &rootHints{notes: notes, known: known[:min(len(known), mostHints)]}
}

// pool returns given and the hinted roots that are still trusted, or nil if there is no hint to go by.
func (h *rootHints) pool(given []*x509.Certificate) *x509.CertPool {
	var roots []*x509.Certificate
	isUseful := false
	bundle, folders := systemPlaces()
	h.known = slices.DeleteFunc(h.known, func(hint rootHint) bool {
		if hint.Path == "" {
			isUseful = isUseful || slices.ContainsFunc(given, func(root *x509.Certificate) bool { return digestOf(root.Raw) == hint.Digest })
			return false
		}
		folder := hint.Path[:max(0, strings.LastIndex(hint.Path, "/"))]
		if isRead := hint.Path == bundle || slices.Contains(folders, folder) && canList(folder); !isRead {
			return true
		}
		root, err := x509.ParseCertificate(findRoot(hint.Path, hint.Digest))
		if err == nil {
			roots = append(roots, root)
		}
		return err != nil
	})
	if !isUseful && len(roots) == 0 {
		return nil
	}
	return withRoots(x509.NewCertPool(), slices.Concat(given, roots))
}

// remember notes the root of a connection that crypto/tls has verified.
func (h *rootHints) remember(state tls.ConnectionState) error {
	chain := state.VerifiedChains[0]
	digest := digestOf(chain[len(chain)-1].Raw)
	h.mu.Lock()
	defer h.mu.Unlock()
	hint := rootHint{Digest: digest}
	if slices.ContainsFunc(h.known, func(known rootHint) bool { return known.Digest == digest && known.Path != "" }) {
		return nil
	}
	if hint.Path = locateRoot(digest); slices.Contains(h.known, hint) {
		return nil
	}
	h.known = append([]rootHint{hint}, h.known[:min(len(h.known), mostHints-1)]...)
	if data, err := record.Encode(h.known); err == nil {
		_ = h.notes.Save(context.Background(), hintsKey, data) // The next process reads all roots again.
	}
	return nil
}

// systemPlaces returns the bundle and the folders that crypto/x509 reads on Linux. A place that is
// missing here only costs time.
func systemPlaces() (bundle string, folders []string) {
	folders = []string{"/etc/ssl/certs", "/etc/pki/tls/certs"}
	if list := os.Getenv("SSL_CERT_DIR"); list != "" {
		folders = slices.DeleteFunc(strings.Split(list, ":"), func(folder string) bool { return folder == "" })
	}
	if path := os.Getenv(caVariable); path != "" {
		return path, folders
	}
	for _, path := range []string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/pki/tls/cacert.pem",
		"/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem", "/etc/ssl/cert.pem",
	} {
		if _, err := os.Stat(path); err == nil {
			return path, folders
		}
	}
	return "", folders
}

func canList(folder string) bool {
	opened, err := os.Open(folder)
	return err == nil && opened.Close() == nil
}

// locateRoot prefers a file with that root alone to a bundle.
func locateRoot(digest string) (path string) {
	bundle, folders := systemPlaces()
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			path = folder + "/" + entry.Name()
			// Each has a second name that ends in .0, and a bundle is large.
			if info, err := os.Stat(path); err == nil && filepath.Ext(path) != ".0" && info.Size() < 16<<10 && findRoot(path, digest) != nil {
				return path
			}
		}
	}
	for _, path := range []string{bundle, "/etc/ssl/certs/ca-certificates.crt"} {
		if (path == bundle || slices.Contains(folders, filepath.Dir(path))) && findRoot(path, digest) != nil {
			return path
		}
	}
	return ""
}

func findRoot(path, digest string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	text, _ := safefile.Read(path, safefile.ConfigLimit)
	for _, der := range certificatesIn(text) {
		if digestOf(der) == digest {
			return der
		}
	}
	return nil
}

func digestOf(der []byte) string { return record.Digest(string(der)) }
