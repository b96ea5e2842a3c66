package subprocess

import (
	"os"

	"golang.org/x/sys/windows"
)

// ParentName returns the file name of the program that started us, or "".
func ParentName() string {
	parent, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(os.Getppid())) //nolint:gosec // An ID fits.
	if err != nil {
		return ""
	}
	defer func() { _ = windows.CloseHandle(parent) }()
	var path [1024]uint16
	size := uint32(len(path))
	if windows.QueryFullProcessImageName(parent, 0, &path[0], &size) != nil {
		return ""
	}
	return ProgramName(windows.UTF16ToString(path[:size]))
}
