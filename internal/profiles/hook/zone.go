package hook

import (
	"os"
	"runtime"
	"time"
)

// LocalZone is the zone of a C program with our environment. Go takes a TZ that spells out its rule,
// such as JST-9, for UTC.
func LocalZone() *time.Location {
	rule := os.Getenv("TZ")
	if runtime.GOOS == "windows" || rule == "" || time.Local.String() != "UTC" {
		return time.Local
	}
	// A zone file (RFC 8536) with one unused type, no transitions, and the rule as its footer.
	block := "TZif2" + string(make([]byte, 15+16)) + "\x00\x00\x00\x01\x00\x00\x00\x01" + string(make([]byte, 6+1))
	if zone, err := time.LoadLocationFromTZData(rule, []byte(block+block+"\n"+rule+"\n")); err == nil {
		return zone
	}
	return time.Local
}
