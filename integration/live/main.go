// Command live checks what dbx-credential assumes of Databricks, against the workspace of a profile. It prints a
// report that has no secret, host or user name. "make live" runs it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
)

func main() {
	profile := flag.String("profile", "", "the profile whose workspace is checked")
	mayCreate := flag.Bool("create", false, "also create a short-lived token and a separate login, and remove both")
	programs := flag.String("programs", "", "the folder of the built programs")
	flag.Parse()
	if *profile == "" || *programs == "" {
		fmt.Fprintln(os.Stderr, "live: name a profile, as in: make live PROFILE=dev")
		os.Exit(2)
	}
	// The signals stay caught, so that a second Ctrl-C does not stop the cleanup.
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	product := program{path: filepath.Join(*programs, "dbx-credential"), profile: *profile, environment: os.Environ()}
	if err := run(ctx, product, *mayCreate); err != nil {
		fmt.Fprintln(os.Stderr, "live:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, product program, mayCreate bool) error {
	w, err := connect(ctx, product)
	if err != nil {
		return err
	}
	w.mayCreate = mayCreate
	var results []result
	for _, one := range checks() {
		outcome := notChecked("the run was interrupted")
		if ctx.Err() == nil {
			fmt.Fprintln(os.Stderr, "Checking:", one.assumption)
			outcome = one.run(ctx, w)
		}
		if ctx.Err() != nil {
			outcome = notChecked("the run was interrupted")
		}
		results = append(results, result{one.assumption, outcome})
	}
	cleanupErr := w.cleanUp(context.WithoutCancel(ctx))
	fmt.Print(report(ctx, w, results))
	isDifferent := func(r result) bool { return r.verdict == verdictDifferent }
	if slices.ContainsFunc(results, isDifferent) {
		err = errors.New("the workspace differs from what we assume; please put the report into a bug report")
	}
	return errors.Join(err, cleanupErr, ctx.Err())
}
