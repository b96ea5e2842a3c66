package sandbox

import (
	"cmp"
	"net/http"
)

// Paths under LocalURL, and App Service's secret.
const (
	AppServicePath   = "/msi/token"
	AppServiceSecret = "app-service-header-0123456789"
	// MachineLearningPath takes AppServiceSecret too.
	MachineLearningPath = "/MSI/auth"
	CloudShellPath      = "/oauth2/token"
	// Arc's agent proves its caller by a key in a file that only its trusted users can read.
	ArcPath    = "/arc/token"
	ArcKeyFile = "/var/opt/azcmagent/tokens/challenge.key"
	ArcKey     = "arc-key-0123456789"
	// AzurePersonPath gives the mock for az the token of the person in its user parameter.
	AzurePersonPath = "/az/token"
)

// machineServices are what a machine of Azure's or Google's offers its own programs.
func (s *Sandbox) machineServices() http.Handler {
	issue := func(w http.ResponseWriter, r *http.Request, subject string, without ...string) {
		cloud := Clouds()[0]
		for _, other := range Clouds() {
			if r.PathValue("cloud") == other.Name {
				cloud = other
			}
		}
		if !cloud.knows(r.Form.Get("resource")) {
			oauthError(w, http.StatusBadRequest, "invalid_resource", "AADSTS500011: The resource principal was not found in the tenant.")
			return
		}
		body := s.entraReply(cloud, subject, r.Form.Get("resource"))
		for _, field := range without {
			delete(body, field)
		}
		reply(w, body)
	}
	managed := func(version, header, value string, without ...string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			id := r.Form.Get("client_id")
			if version == "2017-09-01" {
				id = cmp.Or(r.Form.Get("clientid"), "none")
			}
			switch {
			case r.Header.Get(header) != value || r.Form.Get("api-version") != version:
				oauthError(w, http.StatusBadRequest, "invalid_request", "A required header or the api-version is missing")
			case id != "" && id != UserIdentity:
				oauthError(w, http.StatusBadRequest, "invalid_request", "Identity not found")
			default:
				issue(w, r, cmp.Or(id, SystemIdentity), without...)
			}
		}
	}
	mux := http.NewServeMux()
	// A cloud's name before the path stands for a machine in that cloud.
	for _, prefix := range []string{"GET ", "GET /{cloud}"} {
		mux.Handle(prefix+"/metadata/identity/oauth2/token", managed("2018-02-01", "Metadata", "true"))
		mux.Handle(prefix+AppServicePath, managed("2019-08-01", "X-Identity-Header", AppServiceSecret, "expires_in"))
		mux.HandleFunc(prefix+AzurePersonPath, func(w http.ResponseWriter, r *http.Request) { issue(w, r, r.Form.Get("user")) })
	}
	mux.Handle("GET "+MachineLearningPath, managed("2017-09-01", "Secret", AppServiceSecret, "expires_in"))
	mux.Handle("POST "+CloudShellPath, managed("", "Metadata", "true"))
	mux.HandleFunc("GET "+ArcPath, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Basic "+ArcKey {
			w.Header().Set("WWW-Authenticate", "Basic realm="+ArcKeyFile)
			oauthError(w, http.StatusUnauthorized, "unauthorized_client", "Missing Basic Authorization header")
			return
		}
		managed("2020-06-01", "Metadata", "true")(w, r)
	})
	s.serveGoogleMachine(mux)
	return s.locked(mux)
}
