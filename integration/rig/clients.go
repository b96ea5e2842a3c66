package rig

import (
	"errors"
	"os"
	"path/filepath"
)

// The methods here must be called from the folder of this module.

// linkClients puts the folder clients in the home, and returns the path of one of its parts.
func (m *Machine) linkClients(part, what string) (string, error) {
	clients, err := filepath.Abs("clients")
	if err != nil {
		return "", err
	}
	if _, err := os.Stat(filepath.Join(clients, part)); err != nil {
		return "", errors.New(what + "; run: make clients")
	}
	if err := os.Symlink(clients, filepath.Join(m.Home, "clients")); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return filepath.Join(clients, part), nil
}

// WithNode returns the machine with node on PATH.
func (m *Machine) WithNode() (*Machine, error) {
	if _, err := m.linkClients("node_modules", "the JavaScript clients"); err != nil {
		return nil, err
	}
	if m.Install("node") != nil {
		return nil, errors.New("node")
	}
	return m.With("NODE_OPTIONS=--require "+filepath.Join(m.Home, "clients", "loopback.js"), "NODE_EXTRA_CA_CERTS="+m.Sandbox.CAFile,
		"SANDBOX_ADDRESS="+m.Sandbox.Address()), nil
}

// WithPython returns the machine with one of the environments of "make clients" active.
func (m *Machine) WithPython(environment string) (*Machine, error) {
	programs, err := m.linkClients(".installed/"+environment+"/bin", "the Python clients")
	if err != nil {
		return nil, err
	}
	return m.With("PATH="+programs+":"+m.Getenv("PATH"), "REQUESTS_CA_BUNDLE="+m.Sandbox.CAFile, "NO_PROXY=127.0.0.1,localhost", "PYTHONUNBUFFERED=1"), nil
}
