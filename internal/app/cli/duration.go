package cli

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	day = 24 * time.Hour
	// longestDays keeps a number of days from overflowing a duration.
	longestDays = 36500
)

// Duration is a flag's value, such as 20m, 12h or 30d.
type Duration time.Duration

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Duration) UnmarshalText(text []byte) error {
	value := strings.ToLower(strings.TrimSpace(string(text)))
	parsed, err := time.ParseDuration(value)
	if number, inDays := strings.CutSuffix(value, "d"); inDays {
		if days, notNumber := strconv.ParseFloat(number, 64); notNumber == nil && days >= 0 && days <= longestDays {
			parsed = time.Duration(days * float64(day))
			err = nil
		}
	}
	if err != nil || parsed < 0 {
		return fmt.Errorf("%q is not a duration; give a number with its unit, such as 20m, 12h or 30d", text)
	}
	*d = Duration(parsed)
	return nil
}

// Lifetime is how long a new secret lasts. Zero means that none was given.
type Lifetime time.Duration

// Endless is the lifetime "never", which the service cuts to the longest that it allows.
const Endless Lifetime = -1

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *Lifetime) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "never") {
		*l = Endless
		return nil
	}
	var parsed Duration
	if err := parsed.UnmarshalText(text); err != nil {
		return err
	}
	if time.Duration(parsed) < time.Second {
		return fmt.Errorf("%q is too short; give a lifetime such as 30d, or never", text)
	}
	*l = Lifetime(parsed)
	return nil
}
