//go:build !linux || android

package web

import "crypto/x509"

// readSystemRoots leaves it to the system, which verifies certificates itself on macOS and Windows.
func readSystemRoots() *x509.CertPool { return nil }
