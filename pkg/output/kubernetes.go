package output

import (
	"encoding/json"
	"io"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

const (
	execV1      = "client.authentication.k8s.io/v1"
	execV1beta1 = "client.authentication.k8s.io/v1beta1"
	execKind    = "ExecCredential"
)

// ExecRequest is what a Kubernetes client tells an exec plugin.
type ExecRequest struct {
	APIVersion string
	// Interactive is false only if the client said so.
	Interactive bool
	// Server is the cluster's URL, if the kubeconfig has provideClusterInfo.
	Server string
}

// ParseExecRequest reads the value of KUBERNETES_EXEC_INFO, which old v1beta1 clients leave empty.
func ParseExecRequest(info string) (ExecRequest, error) {
	if info == "" {
		return ExecRequest{APIVersion: execV1beta1, Interactive: true}, nil
	}
	var wire struct {
		APIVersion string `json:"apiVersion"`
		Kind       string `json:"kind"`
		Spec       struct {
			Interactive *bool `json:"interactive"`
			Cluster     struct {
				Server string `json:"server"`
			} `json:"cluster"`
		} `json:"spec"`
	}
	if json.Unmarshal([]byte(info), &wire) != nil || wire.Kind != execKind {
		return ExecRequest{}, fault.WithHint(fault.Settings.Errorf("KUBERNETES_EXEC_INFO is not an ExecCredential in JSON"),
			"leave that variable to kubectl")
	}
	if wire.APIVersion != execV1 && wire.APIVersion != execV1beta1 {
		return ExecRequest{}, fault.WithHint(fault.Settings.Errorf("the exec apiVersion %q is not supported", wire.APIVersion),
			"put %s in the kubeconfig", execV1)
	}
	interactive := wire.Spec.Interactive == nil || *wire.Spec.Interactive
	return ExecRequest{APIVersion: wire.APIVersion, Interactive: interactive, Server: wire.Spec.Cluster.Server}, nil
}

// Reply writes the ExecCredential, in the request's own version.
func (r ExecRequest) Reply(w io.Writer, credential Credential) error {
	type status struct {
		Token  string `json:"token"`
		Expiry string `json:"expirationTimestamp,omitempty"`
	}
	reply := struct {
		APIVersion string `json:"apiVersion"`
		Kind       string `json:"kind"`
		Status     status `json:"status"`
	}{r.APIVersion, execKind, status{Token: credential.Token}}
	if !credential.Expiry.IsZero() {
		reply.Status.Expiry = credential.reportedExpiry().UTC().Format(time.RFC3339)
	}
	return writeJSON(w, reply)
}
