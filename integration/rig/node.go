package rig

import (
	"errors"
	"os"
	"path/filepath"
)

// WithNode returns the machine with node on PATH and the folder clients in its home. It must be
// called from the folder of this module.
func (m *Machine) WithNode() (*Machine, error) {
	clients, err := filepath.Abs("clients")
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(filepath.Join(clients, "node_modules")); err != nil {
		return nil, errors.New("npm packages; run: make clients")
	}
	if m.Install("node") != nil {
		return nil, errors.New("node")
	}
	return m.With("NODE_OPTIONS=--require "+filepath.Join(m.Home, "clients", "loopback.js"), "NODE_EXTRA_CA_CERTS="+m.Sandbox.CAFile,
		"SANDBOX_ADDRESS="+m.Sandbox.Address()), os.Symlink(clients, filepath.Join(m.Home, "clients"))
}
