package subprocess

import (
	"os"
	"strconv"
	"strings"
)

// ParentName returns the file name of the program that started us, or "".
func ParentName() string {
	path, _ := os.Readlink("/proc/" + strconv.Itoa(os.Getppid()) + "/exe")
	return strings.TrimSuffix(path[strings.LastIndexByte(path, '/')+1:], " (deleted)")
}
