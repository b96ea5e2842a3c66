package callback

import (
	_ "embed"
	"html"
	"io"
	"net/http"
	"strings"
)

// layout is filled in by hand: html/template would add to every start of the program.
//
//go:embed page.html
var layout string

type page struct {
	status                     int
	class, title, detail, next string
	// location is where a redirect leads.
	location string
}

func successPage(host string) page {
	return page{status: http.StatusOK, class: "success", title: "You are logged in", detail: host, next: "You can close this tab and go back to the terminal."}
}

func failurePage(cause error) page {
	return page{status: http.StatusBadRequest, class: "failure", title: "The login did not work", detail: cause.Error(), next: "Go back to the terminal for the next step."}
}

func (p page) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	if p.location != "" {
		w.Header().Set("Location", p.location)
		w.WriteHeader(p.status)
		return
	}
	w.WriteHeader(p.status)
	_, _ = io.WriteString(w, strings.NewReplacer(
		"{class}", p.class, "{title}", p.title, "{detail}", html.EscapeString(p.detail), "{next}", p.next,
	).Replace(layout))
}
