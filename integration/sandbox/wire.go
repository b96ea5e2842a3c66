package sandbox

import (
	"encoding/json"
	"net/http"
	"strings"
)

// object spells a reply out where it is sent, so that it can be held against the vendor's docs.
type object map[string]any

func reply[Body any](w http.ResponseWriter, body Body) { replyWith(w, http.StatusOK, body) }

func replyWith[Body any](w http.ResponseWriter, status int, body Body) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The client may have gone.
}

// replyList leaves an empty list out, as the service does.
func replyList[Item any](w http.ResponseWriter, key string, items []Item) {
	if len(items) == 0 {
		reply(w, object{})
		return
	}
	reply(w, object{key: items})
}

func apiError(w http.ResponseWriter, status int, code, message string) {
	replyWith(w, status, object{"error_code": code, "message": message})
}

func badParameter(w http.ResponseWriter, message string) {
	apiError(w, http.StatusBadRequest, "INVALID_PARAMETER_VALUE", message)
}

func notFound(w http.ResponseWriter, what string) {
	apiError(w, http.StatusNotFound, "RESOURCE_DOES_NOT_EXIST", what+" does not exist.")
}

func oauthError(w http.ResponseWriter, status int, code, description string) {
	replyWith(w, status, object{"error": code, "error_description": description})
}

// readBody refuses a field that it does not know, so that a misspelt one fails a test.
func readBody[Body any](w http.ResponseWriter, r *http.Request) (body Body, ok bool) {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil || !strings.Contains(r.Header.Get("Content-Type"), "json") {
		apiError(w, http.StatusBadRequest, "MALFORMED_REQUEST", "Invalid JSON given in the body of the request.")
		return body, false
	}
	return body, true
}

// presented returns the token of a Bearer header, or the password of a Basic one.
func presented(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	return bearer(r)
}

func bearer(r *http.Request) string {
	if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
		return token
	}
	return ""
}
