package main

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"
)

// These checks cause a refusal, and see whether the program adds the hint that goes with it.

func (w *workspace) isRecognised(err error, hints ...string) outcome {
	hasHint := func(hint string) bool { return strings.Contains(err.Error(), hint) }
	if slices.ContainsFunc(hints, hasHint) {
		return confirmed("")
	}
	cause, _, _ := strings.Cut(err.Error(), "\n")
	if !strings.Contains(cause, " answered 4") {
		return notChecked(w.censor(cause))
	}
	return different("%s", w.censor(cause))
}

func checkDeadToken(ctx context.Context, w *workspace) outcome {
	_, err := w.product.withToken(w, "dapi"+strings.Repeat("0", 32)).output(ctx, "api", mePath)
	if err == nil {
		return different("a token that we made up was accepted")
	}
	return w.isRecognised(err, "was refused: it may be expired")
}

func checkMissingScope(ctx context.Context, w *workspace) outcome {
	pat, missing := w.narrowPAT(ctx)
	if pat == nil {
		return missing
	}
	_, err := w.product.withToken(w, pat.Value).output(ctx, "api", "/api/2.0/clusters/list")
	if err == nil {
		return different("a token with the scope sql could list clusters")
	}
	return w.isRecognised(err, "lacks that scope")
}

func checkPolicy(ctx context.Context, w *workspace) outcome {
	if !w.mayCreate {
		return needsCreate
	}
	const tenYears = 10 * 365 * 24 * time.Hour
	// If a token is made after all, its value is dropped here, and the cleanup revokes it.
	_, err := w.product.output(context.WithoutCancel(ctx), "api",
		"/api/2.0/token/create", "--data", string(w.tokenRequest(tenYears)))
	if err == nil {
		return different("a lifetime of ten years was not refused")
	}
	return w.isRecognised(err, "over the workspace's policy",
		"turned off", "may not use tokens", "turned such tokens off")
}

func checkPlan(ctx context.Context, w *workspace) outcome {
	_, err := w.product.output(ctx, "api",
		"/api/2.0/token-management/tokens?created_by_username="+url.QueryEscape(w.user))
	if err == nil {
		return notChecked("it needs a workspace without the Premium plan, or a user who is no admin")
	}
	result := w.isRecognised(err, "needs the Premium plan", "is not a workspace admin")
	if strings.Contains(err.Error(), "is not a workspace admin") {
		result.detail = "for a non-admin"
	}
	return result
}

func checkRole(ctx context.Context, w *workspace) outcome {
	if w.method != "oauth-m2m" {
		return notChecked("it needs the profile of a service principal")
	}
	_, err := w.product.output(ctx, "token", "--group-id", "1")
	switch {
	case err == nil:
		return different("a token was given for a group that does not exist")
	case strings.Contains(err.Error(), "ignored the role"):
		return different("the host has ignored the role")
	case strings.Contains(err.Error(), " answered 4"):
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return confirmed("%s", w.censor(cause))
	}
	return notChecked(w.censor(err.Error()))
}
