package kube

import "slices"

// extensionName marks a user as ours. kubectl keeps extensions when it rewrites the file.
const extensionName = "dbx-credential"

// Plugin is the command that a user runs for a token.
type Plugin struct {
	Command string
	Args    []string
	// PreviousUser is the context's user before setup.
	PreviousUser string
}

func (p Plugin) equal(other Plugin) bool {
	return p.Command == other.Command && slices.Equal(p.Args, other.Args) && p.PreviousUser == other.PreviousUser
}

// content is the part of a kubeconfig that we read.
type content struct {
	Current  string         `yaml:"current-context"`
	Clusters []clusterEntry `yaml:"clusters"`
	Contexts []contextEntry `yaml:"contexts"`
	Users    []userEntry    `yaml:"users"`
}

type clusterEntry struct {
	Name    string `yaml:"name"`
	Cluster struct {
		Server   string `yaml:"server"`
		Insecure bool   `yaml:"insecure-skip-tls-verify"`
	} `yaml:"cluster"`
}

type contextEntry struct {
	Name    string `yaml:"name"`
	Context struct {
		Cluster string `yaml:"cluster"`
		User    string `yaml:"user"`
	} `yaml:"context"`
}

type userEntry struct {
	Name string `yaml:"name"`
	User struct {
		Exec              execConfig  `yaml:"exec"`
		Extensions        []extension `yaml:"extensions"`
		staticCredentials `yaml:",inline"`
	} `yaml:"user"`
}

// staticCredentials are the ones with which client-go does not run a plugin.
type staticCredentials struct {
	Token           string `yaml:"token,omitempty"`
	TokenFile       string `yaml:"tokenFile,omitempty"`
	Username        string `yaml:"username,omitempty"`
	Certificate     string `yaml:"client-certificate,omitempty"`
	CertificateData string `yaml:"client-certificate-data,omitempty"`
}

func (c staticCredentials) keys() (set []string) {
	for _, field := range [][2]string{
		{"token", c.Token}, {"tokenFile", c.TokenFile}, {"username", c.Username},
		{"client-certificate", c.Certificate}, {"client-certificate-data", c.CertificateData},
	} {
		if field[1] != "" {
			set = append(set, field[0])
		}
	}
	return set
}

type execConfig struct {
	APIVersion         string   `yaml:"apiVersion"`
	Command            string   `yaml:"command"`
	Args               []string `yaml:"args"`
	InstallHint        string   `yaml:"installHint"`
	InteractiveMode    string   `yaml:"interactiveMode"`
	ProvideClusterInfo bool     `yaml:"provideClusterInfo"`
}

type extension struct {
	Name      string `yaml:"name"`
	Extension struct {
		PreviousUser string `yaml:"previous-user"`
	} `yaml:"extension"`
}

func (u userEntry) plugin() *Plugin {
	for _, e := range u.User.Extensions {
		if e.Name == extensionName {
			return &Plugin{Command: u.User.Exec.Command, Args: u.User.Exec.Args, PreviousUser: e.Extension.PreviousUser}
		}
	}
	return nil
}

func (p Plugin) entry(name string) userEntry {
	entry, ours := userEntry{Name: name}, extension{Name: extensionName}
	ours.Extension.PreviousUser = p.PreviousUser
	entry.User.Extensions = []extension{ours}
	entry.User.Exec = execConfig{
		APIVersion:         "client.authentication.k8s.io/v1",
		Command:            p.Command,
		Args:               p.Args,
		InstallHint:        "install dbx-credential, and put kubectl-dbx on PATH",
		InteractiveMode:    "IfAvailable",
		ProvideClusterInfo: true,
	}
	return entry
}
