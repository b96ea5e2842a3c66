//go:build unix

package web

import "runtime"

func readSystemProxy() systemSettings {
	if runtime.GOOS != "darwin" {
		return systemSettings{}
	}
	return macSettings(outputOf("/usr/sbin/scutil", "--proxy"))
}
