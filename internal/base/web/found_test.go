package web

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

const scutilOutput = `<dictionary> {
  ExceptionsList : <array> {
    0 : *.local
    1 : *.corp.test
  }
  HTTPSEnable : 1
  HTTPSPort : 8080
  HTTPSProxy : proxy.test
  ProxyAutoConfigEnable : 0
  ProxyAutoConfigURLString : http://old.test/proxy.pac
  __SCOPED__ : <dictionary> {
    en5 : <dictionary> {
      HTTPSProxy : other.test
    }
  }
}
`

func TestTheSystemsProxyIsRead(t *testing.T) {
	for i, settings := range []systemSettings{
		macSettings(scutilOutput),
		windowsSettings(true, "proxy.test:8080", "<local>;*.CORP.test", ""),
		windowsSettings(true, "http=other.test:80;https=proxy.test:8080;socks=other.test:1080", "10.*; db.corp.test", ""),
	} {
		outside, inside := settings.addressFor(&url.URL{Host: "acme.test"}), settings.addressFor(&url.URL{Host: "db.corp.test"})
		if outside != "proxy.test:8080" || inside != "" || settings.script != "" {
			t.Errorf("settings %d give %q outside and %q inside, and the script %q", i, outside, inside, settings.script)
		}
	}
	if off := windowsSettings(false, "proxy.test:8080", "", "http://wpad.test/a.pac"); off.address != "" || off.script == "" {
		t.Errorf("a proxy that is turned off gives %+v", off)
	}
}

func TestAFoundProxyThatIsGoneIsPassedOver(t *testing.T) {
	t.Setenv("HTTPS_PROXY", "")
	t.Setenv("https_proxy", "")
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }))
	defer server.Close()
	gone := &url.URL{Scheme: "http", Host: "127.0.0.1:1"}
	found.Store("example.com", Proxy{URL: gone, isFound: true})
	direct, _ := server.Client().Transport.(*http.Transport)
	direct.DialContext = func(ctx context.Context, kind, _ string) (net.Conn, error) {
		return dial(ctx, kind, server.Listener.Addr().String())
	}
	n := &network{direct: direct, proxied: &http.Transport{Proxy: http.ProxyURL(gone)}}

	request, _ := NewRequest(t.Context(), http.MethodPost, "https://example.com/", strings.NewReader("whole"))
	response, err := n.RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); string(body) != "whole" || foundFor(request.URL).URL != nil {
		t.Errorf("the server got %q, and the proxy is still %v", body, foundFor(request.URL).URL)
	}
}

func FuzzSystemProxy(f *testing.F) {
	f.Add(scutilOutput, "")
	f.Add("http=a:1;https=ann:pw@b:2", "<local>;[*")
	f.Fuzz(func(t *testing.T, text, exceptions string) {
		target := &url.URL{Scheme: "https", Host: "acme.test"}
		if address := windowsSettings(false, text, exceptions, "").addressFor(target); address != "" {
			t.Fatalf("a proxy that is turned off gives %q", address)
		}
		for _, settings := range []systemSettings{macSettings(text), windowsSettings(true, text, exceptions, "")} {
			if proxy, err := parseProxy(settings.addressFor(target), "it"); err == nil && proxy.URL.Hostname() == "" {
				t.Fatalf("%q gives a proxy with no host", text)
			}
		}
	})
}
