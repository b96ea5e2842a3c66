package subprocess

import (
	"strings"
	"testing"
)

func TestABatchFileGetsNoArgumentThatCouldBeACommand(t *testing.T) {
	for arg, want := range map[string]string{
		"https://management.core.windows.net/": "https://management.core.windows.net/", "--tenant": "--tenant", "": `""`, `a b\`: `"a b\\"`,
		"a&calc": `"a&calc"`, "a|b": `"a|b"`, "a^b": `"a^b"`, "!a!": `"!a!"`, "%PATH%": "", `a"b`: "", "a\nb": "",
	} {
		line, err := batchLine(`C:\Program Files (x86)\az.CMD`, []string{arg})
		if (err != nil) != (want == "") || err == nil && line != `"C:\Program Files (x86)\az.CMD" `+want {
			t.Errorf("%q gave %s (%v)", arg, line, err)
		}
	}
}

func FuzzBatchLine(f *testing.F) {
	f.Add("a&b", `c d\`)
	f.Fuzz(func(t *testing.T, one, other string) {
		line, _ := batchLine("tool.cmd", []string{one, other})
		parts := strings.Split(line, `"`)
		for i, part := range parts {
			if len(parts)%2 == 0 || strings.ContainsAny(part, "%\r\n") || i%2 == 0 && strings.ContainsAny(part, "&|<>^()") {
				t.Fatalf("cmd.exe would act on %q", line)
			}
		}
	})
}
