// Command demo shows one login serving an SDK, git, kubectl and Docker, with no account: it runs the
// programs in the folder given against the sandbox, in a temporary home.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := rig.Main(os.Args, func(m *rig.Machine) error {
		if path := os.Getenv("PICTURE"); path != "" {
			return drawPicture(ctx, m, path)
		}
		return (&demo{Machine: m, ctx: ctx}).play()
	})
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

// demo stops at its first error: every later step does nothing.
type demo struct {
	*rig.Machine
	ctx     context.Context
	err     error
	leftOut []string
	// program prints who an SDK is.
	program string
}

func (d *demo) play() error {
	fmt.Println("A mock workspace runs on loopback, and every command has a temporary home.")
	d.section("Log in once. The demo plays the person in the browser.")
	d.run("dbx-credential login " + d.Sandbox.Main.URL())
	d.sdk()
	d.git()
	d.kubernetes()
	d.registry()
	d.adoption()
	if d.err != nil {
		return d.err
	}
	d.section("What is stored")
	d.run("dbx-credential profiles")
	fmt.Printf("\nDone. Browser logins: %d. Tokens issued: %d.\n", len(d.Sandbox.Requests("/v1/authorize")), len(d.Sandbox.Requests("/v1/token")))
	for _, step := range d.leftOut {
		fmt.Println("Left out: " + step + ".")
	}
	return d.err
}

func (d *demo) sdk() {
	withSDK, err := d.WithPython("sdk")
	d.program = "python clients/recipes/python_sdk.py"
	if err != nil {
		withSDK, err = d.WithNode()
		d.program = "node clients/whoami.js"
	}
	if err != nil {
		d.leftOut = append(d.leftOut, "the SDK's calls, which need "+err.Error())
		d.program = "dbx-credential whoami"
		return
	}
	d.Machine = withSDK
	d.section("A program that uses the Databricks SDK, as it is")
	d.run(d.program)
}

func (d *demo) adoption() {
	d.section("Move a personal access token out of a file")
	withToken := func(token string) string {
		return "[DEFAULT]\nhost = " + d.Sandbox.Other.URL() + "\ntoken = " + token + "\n"
	}
	first := d.Sandbox.Other.AddPAT(sandbox.PAT{Owner: sandbox.Admin}).Value
	path, err := d.Write("team.cfg", withToken(first))
	d.err = errors.Join(d.err, err)
	usual := d.Machine
	defer func() { d.Machine = usual }()
	d.Machine = usual.With("DATABRICKS_CONFIG_FILE=" + path)
	fmt.Println("$ export DATABRICKS_CONFIG_FILE=~/team.cfg")
	d.run("dbx-credential import --yes")
	d.run("cat team.cfg")
	d.expect(d.run(d.program), sandbox.Admin)

	d.section("Paste a new token into that profile. It is another user's, so that the change shows.")
	second := d.Sandbox.Other.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	d.run("echo 'token = " + second + "' >>team.cfg")
	d.run("dbx-credential doctor --fix --yes --offline")
	if strings.Contains(d.run("cat team.cfg"), second) {
		d.err = errors.New("the new token is still in the file")
	}
	d.expect(d.run(d.program), sandbox.Member)

	d.section("Go back. Neither token is lost.")
	d.run("dbx-credential import --undo --yes")
	d.expect(d.run("cat team.cfg"), first, second)
	d.run(d.program)
}

func (d *demo) expect(output string, parts ...string) {
	for _, part := range parts {
		if d.err == nil && !strings.Contains(output, part) {
			d.err = errors.New("the output lacks " + part)
		}
	}
}

func (d *demo) git() {
	d.section("git")
	repository, err := d.Sandbox.AddRepository(sandbox.GitHost, "team/app.git")
	d.err = errors.Join(d.err, err)
	d.run("dbx-credential setup git https://" + sandbox.GitHost)
	d.run("git clone " + repository)
	// Over 1 MiB, git sends a push in another way.
	data := make([]byte, 5<<20)
	_, _ = rand.Read(data) // It cannot fail.
	if d.err == nil {
		_, d.err = d.Write("app/5-megabytes.bin", string(data))
	}
	d.run("git -C app add 5-megabytes.bin")
	d.run("git -C app commit --quiet --message 'Start'")
	d.run("git -C app push origin HEAD:main")
}

func (d *demo) kubernetes() {
	d.section("Kubernetes")
	_, err := d.Write(".kube/config", d.Sandbox.Kubeconfig("sandbox", sandbox.ClusterHost))
	d.err = errors.Join(d.err, err)
	if d.run("kubectl-dbx auth-config >auth.yaml"); d.err == nil {
		fmt.Println("(The cluster's administrator starts the API server with auth.yaml.)")
		trust, err := os.ReadFile(d.Home + "/auth.yaml")
		d.err = errors.Join(err, d.Sandbox.TrustInCluster(trust))
	}
	d.run("kubectl-dbx setup")
	if d.has("kubectl", "reaching the cluster") {
		d.run("kubectl auth whoami")
	}
}

func (d *demo) registry() {
	d.section("The workspace's Artifact Registry")
	d.run("docker-credential-dbx setup")
	image, err := d.Image()
	d.err = errors.Join(d.err, err)
	name := d.Sandbox.Main.Registry() + "/main/default/app:1"
	if !d.has("skopeo", "pushing an image") {
		return
	}
	d.run("skopeo --insecure-policy copy " + image + " docker://" + name)
	if d.has("docker", "reading the image with Docker") {
		d.run("docker manifest inspect " + name)
	}
}

func (d *demo) has(client, step string) bool {
	if d.Install(client) != nil {
		d.leftOut = append(d.leftOut, step+", as "+client+" is not installed")
		return false
	}
	return true
}

func (d *demo) section(title string) {
	if d.err == nil {
		fmt.Printf("\n# %s\n", title)
	}
}

// run shows a command and its output, and returns its stdout.
func (d *demo) run(line string) string {
	if d.err != nil {
		return ""
	}
	fmt.Println("$ " + line)
	// The browser does nothing: the demo reads the address from the output.
	command := d.With("BROWSER=sh -c :").Command(d.ctx, "sh", "-c", line)
	var output strings.Builder
	command.Stdout = io.MultiWriter(os.Stdout, &output)
	command.Stderr = io.MultiWriter(os.Stdout, d.Person(d.ctx))
	if err := command.Run(); err != nil {
		d.err = fmt.Errorf("%s: %w", strings.Fields(line)[0], err)
	}
	return output.String()
}
