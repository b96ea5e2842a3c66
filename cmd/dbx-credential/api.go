package main

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type apiCommand struct {
	Method string `arg:"" optional:"" suggest:"GET,POST,PUT,PATCH,DELETE" help:"GET, HEAD, POST, PUT, PATCH or DELETE. The default is GET, or POST with --data."`
	Path   string `arg:"" optional:"" help:"Path and query. {account_id} is filled in."`
	Data   string `short:"d" placeholder:"JSON|@FILE|-" help:"Body: the JSON itself, a file, or stdin."`
	DryRun bool   `help:"Check and show the request, and send nothing."`
	session.ScopesFlag
}

func (*apiCommand) Arguments() string { return "[METHOD] PATH [flags]" }

func (*apiCommand) Examples() string {
	return "dbx-credential api /api/2.0/clusters/list\n" +
		"dbx-credential api POST /api/2.2/jobs/run-now --data '{\"job_id\": 42}'\n" +
		"# From a file, which suits PowerShell too\ndbx-credential api POST /api/2.2/jobs/create --data '@job.json'\n" +
		"dbx-credential api GET '/api/2.0/accounts/{account_id}/workspaces' --profile account"
}

func (c *apiCommand) Run(ctx context.Context, s *session.Session) error {
	c.Narrow(s)
	if c.Path == "" {
		if !strings.Contains(c.Method, "/") {
			return fault.Settings.Errorf("api needs a path, as in: dbx-credential api /api/2.0/clusters/list")
		}
		c.Path = c.Method
		if c.Method = http.MethodGet; c.Data != "" {
			c.Method = http.MethodPost
		}
	}
	path, ok := textfile.UndoGitBash(c.Path, "/api/", "/serving-endpoints/", "/ai-gateway/", "/oidc/", "/.well-known/")
	if !ok {
		return fault.Settings.Errorf(
			"%s is a file's path, as Git Bash makes of one that begins with a slash; leave that slash out", c.Path)
	}
	call := api.Call{Method: strings.ToUpper(c.Method), Path: path}
	if !slices.Contains([]string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}, call.Method) {
		return fault.Settings.Errorf(
			"%q is not an HTTP method; run, for example: dbx-credential api GET /api/2.0/clusters/list", c.Method)
	}
	call.Creates = call.Method == http.MethodPost
	if c.Data != "" {
		body, err := c.body(ctx, s)
		if err != nil {
			return err
		}
		call.Body = []byte(body)
	}
	client, err := connect(ctx, s)
	if err != nil {
		return err
	}
	if c.DryRun {
		s.Sayf("Dry run: %s %s, with a body of %s, was not sent to %s.",
			call.Method, call.Path, ui.Count(len(call.Body), "byte"), client.Host())
		return nil
	}
	response, err := client.Do(ctx, call)
	if response == nil {
		return err
	}
	defer response.Body.Close()
	return cmp.Or(err, printBody(s.Out, response.Body))
}

func (c *apiCommand) body(ctx context.Context, s *session.Session) (string, error) {
	if path, isFile := strings.CutPrefix(c.Data, "@"); isFile || path == "-" {
		return readJSON(ctx, s, path)
	}
	body, err := cleanJSON(c.Data, "--data")
	if err == nil {
		return body, nil
	}
	if _, missing := os.Stat(c.Data); missing == nil {
		err = fault.Settings.Errorf("--data takes the JSON itself; for that file, write: --data %s",
			printable.ShellWord("@"+c.Data))
	}
	return body, err
}

// readJSON returns strict JSON from a file, or from stdin for "-".
func readJSON(ctx context.Context, s *session.Session, path string) (string, error) {
	in, where := s.In, "stdin"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", fault.Settings.Errorf("cannot read the JSON: %w", err)
		}
		defer file.Close()
		in, where = file, path
	}
	text, _, err := textfile.Read(ctx, in, where)
	if err != nil {
		return "", err
	}
	return cleanJSON(text, where)
}

func cleanJSON(text, where string) (string, error) {
	strict, err := jsontext.Strict(text, where)
	if err != nil {
		return "", err
	}
	return strict, jsontext.CheckUnambiguous(strict, where)
}

// printBody keeps every byte, unless a terminal would act on them.
func printBody(w io.Writer, body io.Reader) error {
	cli.StopCatchingSignals()
	if ui.IsTerminal(w) {
		return ui.CopyAsText(w, body)
	}
	_, err := io.Copy(w, body)
	return err
}
