package ui

import (
	"fmt"
	"time"
)

// Time spells a moment in the local zone, or "never" for the zero time.
func Time(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.Local().Format("2006-01-02 15:04")
}

// Relative says roughly how far off a moment is: "in 5 days", "2 hours ago".
func Relative(t time.Time) string {
	if d := time.Until(t); d >= 0 {
		return "in " + span(d)
	}
	return span(time.Since(t)) + " ago"
}

func span(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 2*day:
		return Count(int(d.Round(day)/day), "day")
	case d >= 2*time.Hour:
		return Count(int(d.Round(time.Hour)/time.Hour), "hour")
	case d >= time.Minute:
		return Count(int(d.Round(time.Minute)/time.Minute), "minute")
	}
	return Count(int(d/time.Second), "second")
}

// Count spells a number with its noun: "1 token", "2 tokens".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Moment is a time as JSON output has it: in UTC and whole seconds, and null for the zero time.
func Moment(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC().Truncate(time.Second))
}
