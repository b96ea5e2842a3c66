package rig

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
)

var loginAddress = regexp.MustCompile(`(https?://\S+(?:/authorize\?|/\?destination_url=)\S+)\s`)

// LoginAddress finds the whole URL of a browser login in a program's output, or returns "".
func LoginAddress(output string) string {
	if match := loginAddress.FindStringSubmatch(output); match != nil {
		return match[1]
	}
	return ""
}

// Visit follows an address as a browser would, and returns the page that it ends on.
func (m *Machine) Visit(ctx context.Context, address string) (status int, page string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return 0, "", err
	}
	response, err := (&http.Client{Transport: m.Sandbox.Transport()}).Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return response.StatusCode, string(body), err
}

// Person reads a program's output, and visits the first login address in it.
func (m *Machine) Person(ctx context.Context) io.Writer {
	return &person{visit: func(address string) {
		_, _, _ = m.Visit(ctx, address) // The program reports how its login went.
	}}
}

type person struct {
	seen  strings.Builder
	once  sync.Once
	visit func(address string)
}

func (p *person) Write(output []byte) (int, error) {
	p.seen.Write(output)
	if address := LoginAddress(p.seen.String()); address != "" {
		p.once.Do(func() { go p.visit(address) })
	}
	return len(output), nil
}
