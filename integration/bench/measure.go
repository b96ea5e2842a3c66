package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
)

// subject is a command to measure.
type subject struct {
	label   string
	machine *rig.Machine
	command []string
	input   string
	// answer is in the output of a run that did its job.
	answer string

	median     time.Duration
	peak, size int64
}

func run(m *rig.Machine, input string, command ...string) (string, error) {
	var complaints strings.Builder
	cmd := m.Command(context.Background(), command[0], command[1:]...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), io.MultiWriter(&complaints, m.Person(context.Background()))
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", cmd, err, &complaints)
	}
	return string(output), err
}

func (s *subject) path() string { return s.machine.Command(context.Background(), s.command[0]).Path }

// measure shuffles the subjects in each round, so that neither a slow spell of the machine nor a
// heavy neighbour falls on one alone.
func measure(rounds int, subjects ...*subject) error {
	for _, s := range subjects {
		if err := s.weigh(); err != nil {
			return err
		}
	}
	times := make([][]time.Duration, len(subjects))
	for range rounds {
		for _, i := range rand.Perm(len(subjects)) {
			took, err := subjects[i].time()
			if err != nil {
				return err
			}
			times[i] = append(times[i], took)
		}
	}
	for i, s := range subjects {
		slices.Sort(times[i])
		s.median = times[i][rounds/2]
	}
	return nil
}

// weigh checks the answer, which also warms the caches, and takes the size and the peak memory.
func (s *subject) weigh() error {
	if output, err := run(s.machine, s.input, s.command...); err != nil || !strings.Contains(output, s.answer) {
		return errors.Join(err, errors.New(s.label+" gave no answer"))
	}
	info, err := os.Stat(s.path())
	if err != nil {
		return err
	}
	peak, err := run(s.machine, s.input, append([]string{"peak", s.path()}, s.command[1:]...)...)
	if s.size = info.Size(); err == nil {
		s.peak, err = strconv.ParseInt(peak, 10, 64)
	}
	return err
}

// time covers the process from its start to its end, and as little of our own work as it can.
func (s *subject) time() (time.Duration, error) {
	input, feed, err := os.Pipe()
	if err != nil {
		return 0, err
	}
	defer input.Close()
	_, writeErr := feed.WriteString(s.input)
	discard, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err := errors.Join(err, writeErr, feed.Close()); err != nil {
		return 0, err
	}
	defer discard.Close()
	path, attributes := s.path(), &os.ProcAttr{Env: s.machine.Env, Files: []*os.File{input, discard, discard}}

	started := time.Now()
	process, err := os.StartProcess(path, s.command, attributes)
	if err != nil {
		return 0, err
	}
	state, err := process.Wait()
	if err == nil && !state.Success() {
		err = fmt.Errorf("%s: %s", s.label, state)
	}
	return time.Since(started), err
}

// report gives each time as a ratio to the first subject's.
func report(title string, subjects ...*subject) {
	const megabyte = 1e6
	fmt.Printf("\n%-52s %7s %10s %9s %9s\n", title, "ratio", "median", "memory", "size")
	for _, s := range subjects {
		fmt.Printf("%-52s %7.2f %7.2f ms %6.1f MB %6.1f MB\n", s.label, float64(s.median)/float64(subjects[0].median),
			s.median.Seconds()*1000, float64(s.peak)/megabyte, float64(s.size)/megabyte)
	}
}
