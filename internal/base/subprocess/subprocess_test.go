package subprocess

import "testing"

func TestABatchFileGetsNoArgumentThatCouldBeACommand(t *testing.T) {
	for arg, safe := range map[string]bool{
		"https://management.core.windows.net/": true, "72F9A8BF-86f1": true, "--tenant": true,
		"a&calc": false, "a|b": false, "%PATH%": false, `a"b`: false, "a b": false, "a^b": false, "a\nb": false, "!a!": false, "\u212a": false,
	} {
		if err := checkBatchArguments(Command{Path: `C:\Azure\az.CMD`, Args: []string{arg}}); (err == nil) != safe {
			t.Errorf("%q gave %v", arg, err)
		}
	}
}
