package safefile

import "os"

func openRegular(path string) (*os.File, error) { return open(path, os.O_RDONLY) }
