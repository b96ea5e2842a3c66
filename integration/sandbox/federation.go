package sandbox

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// Workload is the subject that the principal ClientID has a policy for, from each issuer.
const Workload = "repo:contoso/app"

type federationPolicy struct {
	ID          string `json:"policy_id"`
	Description string `json:"description,omitempty"`
	Rule        rule   `json:"oidc_policy"`

	// owner is nil for the account's.
	owner *identity
}

type rule struct {
	Issuer    string   `json:"issuer"`
	Subject   string   `json:"subject,omitempty"`
	Audiences []string `json:"audiences,omitempty"`
}

func (s *Sandbox) seedPolicies() {
	audiences := []string{AccountID, s.Legacy.Issuer() + "/v1/token", CustomAudience, federationAudience}
	for _, issuer := range []string{gitHubIssuer, devOpsIssuer, workloadIssuer} {
		s.policies = append(s.policies, federationPolicy{ID: randomHex(8), Rule: rule{issuer, "", audiences}},
			federationPolicy{ID: randomHex(8), Rule: rule{issuer, Workload, audiences}, owner: s.named(ClientID)})
	}
}

// exchange takes a principal's policies if the request names one. The account's take the subject for a name.
func (s *Sandbox) exchange(w http.ResponseWriter, r *http.Request, at authority) {
	form := r.PostForm
	claims, valid := s.verify(form.Get("subject_token"))
	owner := s.named(form.Get("client_id"))
	who := owner
	if !form.Has("client_id") {
		who = s.named(claims.Subject)
	}
	allows := func(p federationPolicy) bool {
		audiences := p.Rule.Audiences
		if audiences == nil {
			audiences = []string{AccountID}
		}
		return p.owner == owner && p.Rule.Issuer == claims.Issuer && (owner == nil || p.Rule.Subject == claims.Subject) && slices.Contains(audiences, claims.Audience[0])
	}
	if !valid || who == nil || form.Get("subject_token_type") != "urn:ietf:params:oauth:token-type:jwt" || !slices.ContainsFunc(s.policies, allows) {
		oauthError(w, http.StatusBadRequest, "invalid_grant", "Failed to process token: TOKEN_INVALID (Ensure a valid federation policy has been configured)")
		return
	}
	s.issue(w, at, consent{user: who.name, client: form.Get("client_id"), scope: form.Get("scope"), group: form.Get("assume_group")})
}

func (s *Sandbox) servePolicies(handle func(string, endpoint), account string) {
	for _, path := range []string{account + "/federationPolicies", account + "/servicePrincipals/{id}/federationPolicies"} {
		withOwner := func(pattern string, serve func(http.ResponseWriter, call, *identity)) {
			handle(pattern, func(w http.ResponseWriter, c call) {
				if owner := s.numbered(c.PathValue("id")); owner != nil || c.PathValue("id") == "" {
					serve(w, c, owner)
					return
				}
				notFound(w, "The service principal")
			})
		}
		withOwner("GET "+path, s.listPolicies)
		withOwner("POST "+path, s.createPolicy)
		withOwner("DELETE "+path+"/{policy}", s.deletePolicy)
	}
}

func (s *Sandbox) listPolicies(w http.ResponseWriter, c call, owner *identity) {
	first, _ := strconv.Atoi(c.Form.Get("page_token"))
	own := slices.DeleteFunc(slices.Clone(s.policies), func(p federationPolicy) bool { return p.owner != owner })[first:]
	if len(own) > pageSize {
		reply(w, object{"policies": own[:pageSize], "next_page_token": strconv.Itoa(first + pageSize)})
		return
	}
	replyList(w, "policies", own)
}

func (s *Sandbox) createPolicy(w http.ResponseWriter, c call, owner *identity) {
	switch policy, ok := readBody[federationPolicy](w, c.Request); {
	case !ok:
	case !strings.HasPrefix(policy.Rule.Issuer, "https://") || (policy.Rule.Subject == "") != (owner == nil):
		badParameter(w, "The policy needs an https issuer, and a subject if and only if it is a service principal's.")
	default:
		policy.ID, policy.owner = randomHex(8), owner
		s.policies = append(s.policies, policy)
		reply(w, policy)
	}
}

func (s *Sandbox) deletePolicy(w http.ResponseWriter, c call, owner *identity) {
	at := slices.IndexFunc(s.policies, func(p federationPolicy) bool { return p.owner == owner && p.ID == c.PathValue("policy") })
	if at < 0 {
		notFound(w, "The policy")
		return
	}
	s.policies = slices.Delete(s.policies, at, at+1)
	reply(w, object{})
}
