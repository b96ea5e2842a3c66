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
	"github.com/dbx-credential/dbx-credential/internal/client/sdk"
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

// Lend returns environment with libpq's settings for access, and keeps a password file fresh until
// the lender is closed. libpq reads that file at each new connection.
func Lend(ctx context.Context, lender *sdk.Lender, environment sdk.Environment, access Access, renew Renew) (sdk.Environment, error) {
	passwords, err := lender.Path("pgpass")
	if err == nil {
		err = writePasswords(passwords, access)
	}
	if err != nil {
		return nil, err
	}
	mode, rootsFile, err := verification(lender)
	if err != nil {
		return nil, err
	}
	lender.Go(ctx, func(ctx context.Context) { keepFresh(ctx, passwords, access, renew, lender.Warn) })

	// These would beat the file, or send the password elsewhere.
	environment = environment.Without("PGPASSWORD", "PGHOSTADDR", "PGSERVICE", "PGREQUIRESSL", "PGSSLROOTCERT")
	for _, variable := range [][2]string{
		{"PGHOST", access.Host}, {"PGPORT", strconv.Itoa(access.Port)}, {"PGUSER", access.User}, {"PGDATABASE", access.Database},
		{"PGSSLMODE", mode}, {"PGSSLROOTCERT", rootsFile}, {"PGGSSENCMODE", "disable"}, {"PGPASSFILE", passwords},
	} {
		if name := variable[0]; name != "PGUSER" && name != "PGDATABASE" || !slices.Contains(lender.Keep, name) {
			environment = environment.Set(name, variable[1])
		}
	}
	return environment, nil
}

// verification returns libpq's TLS mode and its file of roots. It never checks less than the user has asked for.
func verification(lender *sdk.Lender) (mode, rootsFile string, err error) {
	own := os.Getenv("PGSSLROOTCERT")
	if own == "system" {
		return verifyFull, own, nil
	}
	if _, err := os.Stat(own); own != "" && err != nil {
		return "", "", fault.Settings.Errorf("PGSSLROOTCERT: %w; mend or unset it", err)
	}
	if roots := trustedRoots(); roots != "" {
		rootsFile, err = lender.Write("roots.pem", roots)
		return verifyFull, rootsFile, err
	}
	if own != "" || strings.HasPrefix(os.Getenv("PGSSLMODE"), "verify") {
		return verifyFull, own, nil
	}
	lender.Warn("the database's certificate is not checked, as libpq needs a file of trusted roots; name one in PGSSLROOTCERT")
	return "require", "", nil
}

// writePasswords offers the password to that one host, whichever database and user the command names.
func writePasswords(path string, access Access) error {
	escape := strings.NewReplacer(`\`, `\\`, ":", `\:`).Replace
	return safefile.Write(path, fmt.Appendf(nil, "%s:%d:*:*:%s\n", escape(access.Host), access.Port, escape(access.Password)))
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
		} else if ctx.Err() == nil {
			warn("the database password was not renewed, so a new connection may fail: " + err.Error())
		}
	}
}

// trustedRoots joins the system's roots and the user's, as libpq before version 16 takes one file alone.
func trustedRoots() string {
	var roots strings.Builder
	add := func(path string) bool {
		data, err := safefile.Read(path, safefile.ConfigLimit)
		text, _, _ := textfile.Decode(data)
		for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
			if block.Type == "CERTIFICATE" {
				_ = pem.Encode(&roots, block) // A builder takes everything.
			}
		}
		return err == nil
	}
	add(os.Getenv("PGSSLROOTCERT"))
	hasOwn := roots.Len() > 0
	// Those of Debian, Red Hat, SUSE, and macOS or Alpine. A proxy's CA alone would refuse the real server.
	if slices.ContainsFunc([]string{"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}, add) || hasOwn {
		add(textfile.Getenv("SSL_CERT_FILE"))
	}
	return roots.String()
}
