package wrapper

import "os"

// forwarded only keeps us alive: the console itself sends Ctrl-C to the child.
func forwarded() []os.Signal { return []os.Signal{os.Interrupt} }

func isFromTerminal(os.Signal) bool { return true }
