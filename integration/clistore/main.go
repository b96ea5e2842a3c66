// Command clistore is a mock of the official CLI, as far as it keeps logins. It reads and writes them
// with the CLI's own keyring library, and renews one as the CLI does. Install it as "databricks".
//
//	version
//	auth token --profile P [--force-refresh]
//	auth logout --profile P
//	put --profile P     (not the CLI's: stores the token on stdin, as its login would)
package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zalando/go-keyring"
	"golang.org/x/oauth2"
)

const service = "databricks-cli"

type entry struct {
	Token *oauth2.Token `json:"token"`
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	profile := args[slices.Index(args, "--profile")+1]
	switch {
	case args[0] == "version":
		fmt.Println("Databricks CLI v" + cmp.Or(os.Getenv("MOCK_CLI_VERSION"), "1.13.0"))
		return nil
	case args[0] == "put":
		var token oauth2.Token
		return cmp.Or(json.NewDecoder(os.Stdin).Decode(&token), save(profile, &token))
	case args[1] == "logout":
		return keyring.Delete(service, profile)
	case args[1] != "token":
		fmt.Println("ran on", cmp.Or(os.Getenv("DATABRICKS_CONFIG_FILE"), "the usual file"))
		return nil
	}
	token, err := load(profile)
	if err != nil || token == nil || os.Getenv("MOCK_CLI_READS_NOTHING") != "" {
		return errors.Join(errors.New("cache: databricks OAuth is not configured for this host"), err)
	}
	if slices.Contains(args, "--force-refresh") || !token.Valid() {
		if token, err = renew(token); err != nil {
			return fmt.Errorf("token refresh: %w", err)
		}
		if err := save(profile, token); err != nil {
			return err
		}
	}
	token.RefreshToken = ""
	return json.NewEncoder(os.Stdout).Encode(token)
}

// plainCache is the CLI's file for when it is told to use no keyring.
type plainCache struct {
	Version int                      `json:"version"`
	Tokens  map[string]*oauth2.Token `json:"tokens"`
}

func isPlain() bool { return os.Getenv("DATABRICKS_AUTH_STORAGE") == "plaintext" }

func cachePath() string { return filepath.Join(os.Getenv("HOME"), ".databricks", "token-cache.json") }

func readCache() (cache plainCache, err error) {
	data, err := os.ReadFile(cachePath())
	if err = cmp.Or(err, json.Unmarshal(data, &cache)); err == nil && cache.Version != 1 {
		err = errors.New("needs version 1")
	}
	return cache, err
}

func load(profile string) (*oauth2.Token, error) {
	if isPlain() {
		cache, err := readCache()
		return cache.Tokens[profile], err
	}
	text, err := keyring.Get(service, profile)
	if err != nil {
		return nil, err
	}
	var stored entry
	err = json.Unmarshal([]byte(text), &stored)
	return stored.Token, err
}

func save(profile string, token *oauth2.Token) error {
	if !isPlain() {
		data, err := json.Marshal(entry{token})
		return cmp.Or(err, keyring.Set(service, profile, string(data)))
	}
	cache, err := readCache()
	if err != nil {
		return err
	}
	cache.Tokens[profile] = token
	data, err := json.MarshalIndent(cache, "", "  ")
	return cmp.Or(err, os.WriteFile(cachePath(), data, 0o600))
}

func renew(token *oauth2.Token) (*oauth2.Token, error) {
	parts := strings.Split(token.AccessToken, ".")
	if token.RefreshToken == "" || len(parts) != 3 {
		return nil, errors.New("the login has no refresh token")
	}
	var claims struct {
		Iss    string
		Client string `json:"client_id"`
	}
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	if err := cmp.Or(err, json.Unmarshal(payload, &claims)); err != nil {
		return nil, err
	}
	config := oauth2.Config{ClientID: service, Endpoint: oauth2.Endpoint{TokenURL: claims.Iss + "/v1/token", AuthStyle: oauth2.AuthStyleInParams}}
	if os.Getenv("MOCK_CLI_RENEWS_CUSTOM_APPS") != "" {
		config.ClientID = claims.Client
	}
	// Go reads that variable by itself on Linux alone.
	roots := x509.NewCertPool()
	certificate, _ := os.ReadFile(os.Getenv("SSL_CERT_FILE"))
	roots.AppendCertsFromPEM(certificate)
	client := &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: roots}}}
	return config.TokenSource(context.WithValue(context.Background(), oauth2.HTTPClient, client), &oauth2.Token{RefreshToken: token.RefreshToken}).Token()
}
