package rig

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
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
	return m.With("PATH="+programs+":"+m.Getenv("PATH"), "REQUESTS_CA_BUNDLE="+m.Sandbox.CAFile, "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH="+m.Sandbox.CAFile,
		"NO_PROXY=127.0.0.1,localhost", "PYTHONPATH="+filepath.Join(m.Home, "clients", "python", "loopback"), "PYTHONUNBUFFERED=1",
		"DO_NOT_TRACK=1", "MLFLOW_DISABLE_TELEMETRY=true"), nil
}

// WithJava returns the machine with java on PATH, and one of the clients on its class path. It can
// look up no name, and so reaches only the proxy.
func (m *Machine) WithJava(ctx context.Context, client string) (*Machine, error) {
	classes, err := m.linkClients(".installed/java-"+client, "the Java clients")
	if err != nil {
		return nil, err
	}
	if m.Install("java", "keytool") != nil {
		return nil, errors.New("java")
	}
	names, err := m.Write("java/hosts", "127.0.0.1 localhost\n")
	roots := filepath.Join(m.Home, "java", "roots")
	if err == nil {
		err = m.Command(ctx, "keytool", "-importcert", "-noprompt", "-file", m.Sandbox.CAFile, "-keystore", roots, "-storepass", "sandbox").Run()
	}
	host, port, _ := strings.Cut(strings.TrimPrefix(m.Sandbox.ProxyURL, "http://"), ":")
	return m.With("CLASSPATH="+classes+":"+classes+"/*",
		"JDK_JAVA_OPTIONS=-Djdk.net.hosts.file="+names+" -Duser.home="+m.Home+" -Djavax.net.ssl.trustStore="+roots+" -Djavax.net.ssl.trustStorePassword=sandbox"+
			" -Dhttps.proxyHost="+host+" -Dhttps.proxyPort="+port+" -XX:TieredStopAtLevel=1"), err
}
