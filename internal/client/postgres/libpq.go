package postgres

import (
	"context"
	"encoding/pem"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client/wrapper"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const (
	verifyFull = "verify-full"
	// renewWithin leaves time for many tries while the network is down.
	renewWithin = 15 * time.Minute
	// longestNap is short because timers stand still while a laptop sleeps.
	longestNap = 15 * time.Second
)

// Renew gets a password for a database's name.
type Renew func(ctx context.Context, name string, request flows.Request) (Access, error)

// Provide returns environment with libpq's settings for access, and keeps a password file fresh until
// the provider is closed. libpq reads that file at each new connection.
func Provide(ctx context.Context, provider *wrapper.Provider, environment wrapper.Environment, access Access, renew Renew) (wrapper.Environment, error) {
	if access.User == "" && (!slices.Contains(provider.Keep, "PGUSER") || os.Getenv("PGUSER") == "") {
		return nil, fault.WithFix(fault.Settings.Errorf("the workspace does not say whose token this is, as it lacks the scope scim, so the database user is not known"),
			"set PGUSER to your user name, and pass --keep PGUSER")
	}
	passwords, err := provider.Path("pgpass")
	if err == nil {
		err = writePasswords(passwords, access)
	}
	if err != nil {
		return nil, err
	}
	mode, rootsFile, err := verification(provider)
	if err != nil {
		return nil, err
	}
	provider.Go(ctx, func(ctx context.Context) { keepFresh(ctx, passwords, access, renew, provider.Warn) })

	// These would override the file, or send the password elsewhere.
	environment = environment.Without("PGPASSWORD", "PGHOSTADDR", "PGSERVICE", "PGREQUIRESSL", "PGSSLROOTCERT")
	for _, variable := range [][2]string{
		{"PGHOST", access.Host}, {"PGPORT", strconv.Itoa(access.Port)}, {"PGUSER", access.User}, {"PGDATABASE", access.Database},
		{"PGSSLMODE", mode}, {"PGSSLROOTCERT", rootsFile}, {"PGGSSENCMODE", "disable"}, {"PGPASSFILE", passwords},
	} {
		if name := variable[0]; name != "PGUSER" && name != "PGDATABASE" || !slices.Contains(provider.Keep, name) {
			environment = environment.Set(name, variable[1])
		}
	}
	return environment, nil
}

// verification returns libpq's TLS mode and its file of roots. It never checks less than the user has asked for.
func verification(provider *wrapper.Provider) (mode, rootsFile string, err error) {
	own := os.Getenv("PGSSLROOTCERT")
	if own == "system" {
		return verifyFull, own, nil
	}
	if _, err := os.Stat(own); own != "" && err != nil {
		return "", "", fault.WithHint(fault.Settings.Errorf("PGSSLROOTCERT: %w", err), "fix or unset it")
	}
	ownRoots, err := readRoots(own)
	if own != "" && err != nil {
		return "", "", fault.Settings.Errorf("PGSSLROOTCERT: %w", err)
	}
	if roots := trustedRoots(ownRoots); roots != "" {
		rootsFile, err = provider.Write("roots.pem", roots)
		return verifyFull, rootsFile, err
	}
	if own != "" || strings.HasPrefix(os.Getenv("PGSSLMODE"), "verify") {
		return verifyFull, own, nil
	}
	provider.Warn("the database's certificate is not checked, as libpq needs a file of trusted roots; name one in PGSSLROOTCERT")
	return "require", "", nil
}

// writePasswords offers the password to the database's own hosts, whichever database and user the command names.
func writePasswords(path string, access Access) error {
	escape := strings.NewReplacer(`\`, `\\`, ":", `\:`).Replace
	var lines []byte
	for _, host := range append([]string{access.Host}, access.OtherHosts...) {
		lines = fmt.Appendf(lines, "%s:%d:*:*:%s\n", escape(host), access.Port, escape(access.Password))
	}
	return safefile.Write(path, lines)
}

func keepFresh(ctx context.Context, path string, access Access, renew Renew, warn func(string)) {
	request := flows.Request{RenewWithin: renewWithin}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(max(time.Second/4, min(longestNap, access.Expiry.Sub(access.IssuedAt)/10))):
		}
		// Round drops the monotonic reading, which would not count a sleep either.
		if access.Expiry = access.Expiry.Round(0); access.isFresh(request) {
			continue
		}
		next, err := renew(ctx, access.Name, request)
		if err == nil {
			next.Host = access.Host // The command knows no other.
			err = writePasswords(path, next)
		}
		if err == nil {
			access = next
		} else if ctx.Err() == nil && !access.lasts(0) {
			warn("the database password has expired and was not renewed, so a new connection will fail: " + err.Error())
		}
	}
}

// trustedRoots joins the user's roots and the system's, as libpq before version 16 takes one file alone.
func trustedRoots(own string) string {
	roots := own
	add := func(path string) bool {
		found, err := readRoots(path)
		roots += found
		return err == nil
	}
	// Those of Debian, Red Hat, SUSE, and macOS or Alpine. A proxy's CA alone would refuse the real server.
	if slices.ContainsFunc([]string{"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}, add) || own != "" {
		add(textfile.Getenv("SSL_CERT_FILE"))
	}
	return roots
}

// readRoots returns the certificates in a file, as PEM.
func readRoots(path string) (string, error) {
	data, err := safefile.Read(path, safefile.ConfigLimit)
	text, _, _ := textfile.Decode(data)
	var roots strings.Builder
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			_ = pem.Encode(&roots, block) // A builder takes everything.
		}
	}
	return roots.String(), err
}
