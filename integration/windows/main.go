//go:build windows

// Command windows is the Windows side of the tests under Wine. It starts a program with the variables
// that Wine would override, and plays the small parts that need a Windows process.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"time"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
)

func main() {
	parts := map[string]func(args []string) error{"run": run, "hold": hold, "args": printArgs, "ask-service": askService, "docker": docker}
	err := parts[os.Args[1]](os.Args[2:])
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(exit.ExitCode())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// run sets NAME for each WIN_NAME, or removes it if that is empty.
func run(args []string) error {
	for _, variable := range os.Environ() {
		if rest, isOurs := strings.CutPrefix(variable, "WIN_"); isOurs {
			name, value, _ := strings.Cut(rest, "=")
			if _ = os.Setenv(name, value); value == "" {
				_ = os.Unsetenv(name)
			}
		}
	}
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}

// hold keeps files open as a virus scanner would, until a second after a line on stdin.
func hold(paths []string) error {
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
	}
	fmt.Println("holding")
	_, err := bufio.NewReader(os.Stdin).ReadString('\n')
	time.Sleep(time.Second)
	return err
}

func printArgs(args []string) error {
	_, err := fmt.Printf("%q\n", args)
	return err
}

// askService makes an SDK's request under exec.
func askService([]string) error {
	request, err := http.NewRequest(http.MethodGet, os.Getenv("DATABRICKS_METADATA_SERVICE_URL"), nil)
	if err != nil {
		return err
	}
	request.Header = http.Header{"X-Databricks-Metadata-Version": {"1"}, "X-Databricks-Host": {os.Getenv("DATABRICKS_HOST")}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, err = io.Copy(os.Stdout, response.Body)
	return err
}

// docker prints a registry's password, as Docker's own configuration code finds it.
func docker(args []string) error {
	registry, err := name.NewRegistry(args[0])
	if err != nil {
		return err
	}
	found, err := authn.DefaultKeychain.Resolve(registry)
	if err != nil {
		return err
	}
	credential, err := found.Authorization()
	if err == nil {
		fmt.Print(credential.Password)
	}
	return err
}
