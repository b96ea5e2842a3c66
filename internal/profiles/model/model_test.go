package model

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

var (
	sequenceCount = flag.Int("sequences", 300, "how many random sequences to run")
	firstSeed     = flag.Int("first", 0, "the seed of the first sequence")
	stepCount     = flag.Int("steps", 8, "how many steps a sequence has")
)

type sequence struct {
	start start
	steps []step
}

func randomSequence(seed int) sequence {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	made := sequence{start: starts[random.IntN(len(starts))]}
	for range *stepCount {
		made.steps = append(made.steps, randomStep(random))
	}
	return made
}

// run returns the first promise that is broken, and the world at that time.
func (s sequence) run() (w *world, broken error) {
	defer func() {
		if cause := recover(); cause != nil {
			broken = fmt.Errorf("%v", cause)
		}
	}()
	w = newWorld()
	s.start.prepare(w)
	used := w.secretsInUse()
	for _, next := range s.steps {
		t := transition{step: next, before: w.clone(), after: w, usedBefore: used}
		err := next.run(w)
		if errors.Is(err, errSkipped) {
			continue
		}
		t.isFinished = err == nil
		used = w.secretsInUse()
		t.usedAfter = used
		if err := t.check(); err != nil {
			return w, err
		}
	}
	return w, nil
}

// shrunk returns a sequence that fails too, and from which no step or crash can be taken away.
func (s sequence) shrunk() sequence {
	for i := range s.steps {
		shorter := sequence{s.start, slices.Delete(slices.Clone(s.steps), i, i+1)}
		if _, broken := shorter.run(); broken != nil {
			return shorter.shrunk()
		}
	}
	for i, one := range s.steps {
		calmer := sequence{s.start, slices.Clone(s.steps)}
		calmer.steps[i].crashAt = 0
		if _, broken := calmer.run(); one.crashAt > 0 && broken != nil {
			return calmer.shrunk()
		}
	}
	return s
}

func (s sequence) report() string {
	w, broken := s.run()
	lines := []string{"start with " + s.start.title}
	for _, one := range s.steps {
		lines = append(lines, one.String())
	}
	return fmt.Sprintf("%s\nBROKEN: %v\nThe machine at that time:\n%s", strings.Join(lines, "\n"), broken, w)
}

func TestRandomSequencesKeepEveryPromise(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(2000)) // The heap is tiny, and would be collected all the time.
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := int(taken.Add(1)); n <= *sequenceCount && !t.Failed(); n = int(taken.Add(1)) {
				seed := *firstSeed + n - 1
				if _, broken := randomSequence(seed).run(); broken != nil {
					t.Errorf("the sequence of seed %d, shrunk:\n%s", seed, randomSequence(seed).shrunk().report())
				}
			}
		})
	}
	workers.Wait()
}
