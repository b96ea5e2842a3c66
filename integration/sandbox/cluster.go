package sandbox

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apiserver/pkg/apis/apiserver"
	"k8s.io/apiserver/pkg/apis/apiserver/install"
	"k8s.io/apiserver/pkg/apis/apiserver/validation"
	"k8s.io/apiserver/pkg/authentication/authenticator"
	"k8s.io/apiserver/pkg/authentication/cel"
	"k8s.io/apiserver/plugin/pkg/authenticator/token/oidc"
)

// The clusters. ClusterHost trusts nobody until it is told to; AKSHost trusts Entra.
const (
	ClusterHost = "k8s.sandbox.test"
	AKSHost     = "contoso-dns-a1b2c3d4.hcp.westeurope.azmk8s.io"
)

type cluster struct {
	sync.Mutex
	authenticator authenticator.Token
	cancel        context.CancelFunc
}

func (c *cluster) stop() {
	c.Lock()
	defer c.Unlock()
	if c.cancel != nil {
		c.cancel()
	}
}

// TrustInCluster does what an API server does with the file given to --authentication-config.
func (s *Sandbox) TrustInCluster(file []byte) error {
	scheme := runtime.NewScheme()
	install.Install(scheme)
	decoded, _, err := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDecoder().Decode(file, nil, nil)
	if err != nil {
		return err
	}
	config, ok := decoded.(*apiserver.AuthenticationConfiguration)
	if !ok || len(config.JWT) != 1 {
		return errors.New("not an AuthenticationConfiguration with one issuer")
	}
	compiler := cel.NewDefaultCompiler()
	if err := validation.ValidateAuthenticationConfiguration(compiler, config, nil).ToAggregate(); err != nil {
		return err
	}
	s.cluster.stop()
	s.cluster.Lock()
	defer s.cluster.Unlock()
	ctx, cancel := context.WithCancel(context.Background())
	s.cluster.cancel = cancel
	checker, err := oidc.New(ctx, oidc.Options{
		JWTAuthenticator: config.JWT[0], Compiler: compiler, SupportedSigningAlgs: oidc.AllValidSigningAlgorithms(),
		Client: &http.Client{Transport: s.Transport()},
	})
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(30 * time.Second); checker.HealthCheck() != nil; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			return fmt.Errorf("the cluster cannot discover the issuer: %w", checker.HealthCheck())
		}
	}
	s.cluster.authenticator = checker
	return nil
}

func (c *cluster) user(r *http.Request) string {
	c.Lock()
	checker := c.authenticator
	c.Unlock()
	if checker == nil {
		return ""
	}
	if response, ok, _ := checker.AuthenticateToken(r.Context(), bearer(r)); ok {
		return response.User.GetName()
	}
	return ""
}

func (s *Sandbox) addClusters() {
	s.hosts[ClusterHost] = kubernetesAPI(s.cluster.user)
	s.hosts[AKSHost] = kubernetesAPI(func(r *http.Request) string {
		if claims, valid := s.Verify(bearer(r)); valid && Clouds()[0].issued(claims, ResourceAKS) {
			return claims.Subject
		}
		return ""
	})
}

// kubernetesAPI answers "kubectl auth whoami".
func kubernetesAPI(userOf func(*http.Request) string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fail := func(code int) {
			replyWith(w, code, object{"kind": "Status", "apiVersion": "v1", "status": "Failure", "code": code, "message": http.StatusText(code)})
		}
		switch user := userOf(r); {
		case user == "":
			fail(http.StatusUnauthorized)
		case r.Method != http.MethodPost || r.URL.Path != "/apis/authentication.k8s.io/v1/selfsubjectreviews":
			fail(http.StatusNotFound)
		default:
			replyWith(w, http.StatusCreated, object{
				"kind": "SelfSubjectReview", "apiVersion": "authentication.k8s.io/v1", "status": object{"userInfo": object{"username": user}},
			})
		}
	})
}

// Kubeconfig returns a file whose current context, named name, is for the cluster at host.
func (s *Sandbox) Kubeconfig(name, host string) string {
	return fmt.Sprintf(`apiVersion: v1
kind: Config
current-context: %[1]s
clusters:
- name: %[1]s
  cluster:
    server: https://%s
    certificate-authority: %s
contexts:
- name: %[1]s
  context:
    cluster: %[1]s
    user: earlier
users:
- name: earlier
  user:
    token: pasted-long-ago
`, name, host, s.CAFile)
}
