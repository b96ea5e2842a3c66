package web

import (
	"cmp"
	"crypto/x509"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// trustedRoots adds SSL_CERT_FILE to the system's roots. Go alone ignores it on macOS and Windows,
// and says nothing when it is unreadable. A nil pool leaves the choice to Go.
func trustedRoots() (*x509.CertPool, error) {
	roots := readSystemRoots()
	path := textfile.Getenv(caVariable)
	if path == "" {
		return roots, nil
	}
	if roots == nil {
		system, _ := x509.SystemCertPool() // The file may be all that there is.
		roots = cmp.Or(system, x509.NewCertPool())
	}
	data, err := safefile.Read(path, safefile.ConfigLimit)
	text, _, _ := textfile.Decode(data)
	// Windows exports a certificate as DER.
	if single, notDER := x509.ParseCertificate(data); notDER == nil {
		roots.AddCert(single)
	} else if err == nil && !roots.AppendCertsFromPEM([]byte(text)) {
		err = errors.New(path + " holds no certificate")
	}
	if err != nil {
		return nil, fault.Settings.Errorf("%s: %w", caVariable, err)
	}
	return roots, nil
}
