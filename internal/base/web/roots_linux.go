//go:build !android

package web

import (
	"crypto/x509"
	"encoding/pem"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
)

// The places that crypto/x509 reads. A test compares the result with its own pool.
var (
	systemBundles = []string{
		"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/pki/tls/cacert.pem",
		"/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem", "/etc/ssl/cert.pem",
	}
	systemFolders = []string{"/etc/ssl/certs", "/etc/pki/tls/certs"}
)

// readSystemRoots returns the pool that crypto/x509 would load, or nil if it is empty. It is faster,
// because most systems have each certificate in a bundle and again in a file of its own: this parses
// each once, and uses every core.
func readSystemRoots() *x509.CertPool {

	files := rootFiles()
	texts := make([][]string, len(files))
	inParallel(len(files), func(i int) { texts[i] = pemBlocks(files[i]()) })
	var unique []string
	seen := map[string]bool{}
	for _, text := range slices.Concat(texts...) {
		if !seen[text] {
			seen[text] = true
			unique = append(unique, text)
		}
	}
	parsed := make([][]*x509.Certificate, len(unique))
	inParallel(len(unique), func(i int) { parsed[i] = parseCertificates([]byte(unique[i])) })
	var pool *x509.CertPool
	for _, certificate := range slices.Concat(parsed...) {
		if pool == nil {
			pool = x509.NewCertPool()
		}
		pool.AddCert(certificate)
	}
	return pool
}

// rootFiles returns a reader for the first bundle that exists, and one for each file of the folders.
func rootFiles() []func() []byte {
	bundles, folders := systemBundles, systemFolders
	if path := os.Getenv(caVariable); path != "" {
		bundles = []string{path}
	}
	if list := os.Getenv("SSL_CERT_DIR"); list != "" {
		folders = strings.Split(list, ":")
	}
	readers := []func() []byte{func() []byte {
		for _, path := range bundles {
			if data, err := os.ReadFile(path); err == nil {
				return data
			}
		}
		return nil
	}}
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			continue
		}
		for _, entry := range entries {
			readers = append(readers, func() []byte { return readRootFile(folder+"/"+entry.Name(), entry.Type()) })
		}
	}
	return readers
}

// readRootFile skips a link to another name in the same folder.
func readRootFile(path string, kind fs.FileMode) []byte {
	if kind&fs.ModeSymlink != 0 {
		if target, err := os.Readlink(path); err == nil && !strings.Contains(target, "/") {
			return nil
		}
	}
	// Without O_NONBLOCK, a pipe would hang us, and Go would switch the mode on and off for each file.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	data := make([]byte, info.Size())
	count, _ := io.ReadFull(file, data)
	return data[:count]
}

// pemBlocks cuts a file before each line that begins a block, so that equal blocks have equal text.
func pemBlocks(data []byte) (blocks []string) {
	for text := string(data); text != ""; {
		end := strings.Index(text, "\n-----BEGIN ") + 1
		if end == 0 {
			end = len(text)
		}
		blocks = append(blocks, text[:end])
		text = text[end:]
	}
	return blocks
}

func parseCertificates(text []byte) (certificates []*x509.Certificate) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" || len(block.Headers) > 0 {
			continue
		}
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			certificates = append(certificates, certificate)
		}
	}
	return certificates
}

func inParallel(count int, do func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), 4) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				do(i)
			}
		})
	}
	workers.Wait()
}
