package web

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

func TestARootThatWasNotNotedIsStillFound(t *testing.T) {
	var received []string
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		received = append(received, string(body))
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	trusting := func(roots ...*x509.Certificate) *http.Transport {
		return &http.Transport{TLSClientConfig: &tls.Config{RootCAs: withRoots(x509.NewCertPool(), roots)}}
	}
	post := func(all *http.Transport) error {
		client := http.Client{Transport: &verifier{few: trusting(), all: func() *http.Transport { return all }}}
		response, err := client.Post(server.URL, "text/plain", strings.NewReader("one-use token"))
		if err != nil {
			return err
		}
		return response.Body.Close()
	}
	if err := post(trusting()); err == nil {
		t.Error("a certificate with no trusted root was accepted")
	}
	if err := post(trusting(server.Certificate())); err != nil || !slices.Equal(received, []string{"one-use token"}) {
		t.Errorf("the server got %q (%v)", received, err)
	}
}
