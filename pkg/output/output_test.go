package output_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

func TestGitGetsTheSchemeThatTheServerOffers(t *testing.T) {
	const modern, password = "capability[]=authtype\n", "username=token\npassword=secret"
	for request, want := range map[string]string{
		"":                                   "username=token\npassword=secret",
		"username=jo\r\n":                    "username=jo\npassword=secret",
		modern:                               password,
		modern + "wwwauth[]=Basic realm=x\n": password,
		modern + "wwwauth[]=Bearer realm=y, basic realm=x\n":     password,
		modern + "wwwauth[]=Bearer\nwwwauth[]=Basic realm=x\n":   password,
		modern + "wwwauth[]=Bearer realm=y\n":                    "authtype=Bearer\ncredential=secret",
		modern + `wwwauth[]=Bearer realm="a \", Basic b"` + "\n": "authtype=Bearer",
		modern + "capability[]=\nwwwauth[]=Bearer\n":             password,
	} {
		var reply strings.Builder
		parsed, err := output.ReadGitRequest(strings.NewReader(request))
		if err == nil {
			err = parsed.Reply(&reply, output.Credential{Username: "token", Token: "secret"})
		}
		if err != nil || !strings.Contains(reply.String(), want) {
			t.Errorf("%q got %q, %v; want %q", request, &reply, err, want)
		}
		// git hands the reply back with "erase".
		if erased, _ := output.ReadGitRequest(strings.NewReader(reply.String())); erased.Token != "secret" {
			t.Errorf("the token in %q is read as %q", &reply, erased.Token)
		}
	}
}

func gitLinesStayLines(t *testing.T, text, token string) {
	t.Helper()
	request, err := output.ReadGitRequest(strings.NewReader(text))
	if err != nil {
		return
	}
	if request.Host != "" && !strings.Contains("\n"+text, "\nhost="+request.Host) {
		t.Fatalf("the host %q begins no line of %q", request.Host, text)
	}
	var reply strings.Builder
	if err := request.Reply(&reply, output.Credential{Username: "token", Token: token}); err != nil {
		if reply.Len() > 0 {
			t.Fatalf("half a reply was written: %q", &reply)
		}
		return
	}
	if lines := strings.Count(reply.String(), "\n"); lines != 2 && lines != 4 || strings.ContainsAny(reply.String(), "\r\x00") ||
		lines == 4 && !strings.HasPrefix(reply.String(), "capability[]=authtype\n") {
		t.Fatalf("the reply to %q is %q", text, &reply)
	}
}

func TestGitLinesStayLines(t *testing.T) {
	for text := range seeded.Texts(5000, 8, "host=a", "host=b", "username=", "wwwauth[]=", "capability[]=authtype", "\n", "\n", "\r", "\x00", "=") {
		gitLinesStayLines(t, text, "secret")
		gitLinesStayLines(t, text, "secret\nquit=1")
	}
}

func FuzzGitRequest(f *testing.F) {
	f.Add("capability[]=authtype\nprotocol=https\nhost=a\r\nusername=jo\n\nhost=b\n", "secret")
	f.Fuzz(gitLinesStayLines)
}

func FuzzDockerRequest(f *testing.F) {
	f.Add("https://registry.example.com:5000/v2/")
	f.Add(`{"ServerURL":"a/b","Username":"jo","Secret":"s"}`)
	f.Fuzz(func(t *testing.T, text string) {
		if stored, err := output.ReadDockerCredential(strings.NewReader(text)); err == nil && (stored.Server == "" || stored.Username == "") {
			t.Fatalf("%q was accepted as %+v", text, stored)
		}
		request, err := output.ReadDockerServer(strings.NewReader(text))
		if err != nil {
			return
		}
		if rest := strings.TrimPrefix(request.Server, request.Scheme+"://"); !strings.HasPrefix(rest+"/", request.Host+"/") || strings.Contains(request.Host, "/") {
			t.Fatalf("the host of %q is not %q", text, request.Host)
		}
		var reply strings.Builder
		var decoded struct{ Secret string }
		if request.Reply(&reply, output.Credential{Token: "secret"}) != nil || json.Unmarshal([]byte(reply.String()), &decoded) != nil || decoded.Secret != "secret" {
			t.Fatalf("the reply to %q is %q", text, &reply)
		}
	})
}
