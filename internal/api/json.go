package api

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

// nothing is the body of a call that has none, or whose reply does not matter.
type nothing struct{}

func get[Reply any](ctx context.Context, c *Client, path string) (Reply, error) {
	return exchange[Reply](ctx, c, Call{Method: http.MethodGet, Path: path})
}

// change sends a body with a call that is safe to repeat.
func change[Body any](ctx context.Context, c *Client, method, path string, body Body) error {
	data, err := json.Marshal(body)
	if err == nil {
		_, err = c.fetch(ctx, Call{Method: method, Path: path, Body: data})
	}
	return err
}

func (c *Client) remove(ctx context.Context, path string) error {
	_, err := c.fetch(ctx, Call{Method: http.MethodDelete, Path: path})
	return err
}

// create is never repeated when its outcome is unknown; lookup is the command that would tell.
func create[Reply, Body any](ctx context.Context, c *Client, path string, body Body, lookup string) (reply Reply, err error) {
	data, err := json.Marshal(body)
	if err != nil {
		return reply, err
	}
	reply, err = exchange[Reply](ctx, c, Call{Method: http.MethodPost, Path: path, Body: data, Creates: true})
	if cause := web.CauseOf(err); errors.Is(err, fault.Unreachable) && c.token.AccessToken != "" && (cause == web.None || cause == web.Outage) {
		err = fault.WithFix(err,
			"it may have been created anyway, so it was not repeated; first look at: dbx-credential %s", lookup)
	}
	return reply, err
}

func exchange[Reply any](ctx context.Context, c *Client, call Call) (Reply, error) {
	reply, err := c.fetch(ctx, call)
	if err != nil {
		var none Reply
		return none, err
	}
	return web.Decode[Reply](reply)
}

// fetch returns a successful reply.
func (c *Client) fetch(ctx context.Context, call Call) (*web.Reply, error) {
	response, err := c.Do(ctx, call) //nolint:bodyclose // ReadReply closes it.
	if err != nil {
		return nil, err
	}
	reply, err := web.ReadReply(response)
	if err != nil {
		return nil, err
	}
	return reply, reply.Err()
}

// page is what a list says besides its items.
type page struct {
	count, total int
	next         string
}

// The limits of one list, over all its pages.
const (
	mostPages     = 2000
	mostListBytes = 64 << 20
	mostItemBytes = 1 << 20
	// listPatience is how many times the wait for one answer a whole list may take.
	listPatience = 10
)

// listBudget counts what a list has read, and fails a read that passes a limit.
type listBudget struct {
	body io.Reader
	// total is of the whole list, and item is since the last value was decoded.
	total, item int
}

func (b *listBudget) Read(p []byte) (int, error) {
	switch {
	case b.item > mostItemBytes:
		return 0, fault.WithHint(fault.Unreachable.Errorf("an item in the server's list is larger than the limit of %d MiB", mostItemBytes>>20),
			"check the host and any proxy")
	case b.total > mostListBytes:
		return 0, fault.WithHint(fault.Unreachable.Errorf("the server's list is larger than the limit of %d MiB", mostListBytes>>20),
			"narrow it with a filter")
	}
	n, err := b.body.Read(p[:min(len(p), 64<<10)])
	b.total += n
	b.item += n
	return n, err
}

// each visits every item under key, on every page. It follows page tokens and SCIM's indexes, and
// decodes one item at a time.
func each[Item any](ctx context.Context, c *Client, path string, query url.Values, key string, visit func(Item)) error {
	var budget listBudget
	seen, tokens, started := 0, map[string]bool{}, time.Now()
	for pages := 1; ; pages++ {
		address := path
		if len(query) > 0 {
			address += "?" + query.Encode()
		}
		got, err := readPage(ctx, c, address, key, &budget, func(item Item) {
			budget.item = 0
			visit(item)
		})
		seen += got.count
		switch {
		case err != nil:
			return err
		case tokens[got.next]:
			return errors.New("the server gave the same page twice, so the list would never end")
		case got.next != "":
			tokens[got.next] = true
			query.Set("page_token", got.next)
		case query.Has("startIndex") && got.count > 0 && seen < got.total:
			query.Set("startIndex", strconv.Itoa(seen+1))
		default:
			return nil
		}
		if limit := listPatience * c.Patience.Answer; limit > 0 && time.Since(started) > limit {
			return fault.WithHint(fault.Unreachable.Errorf("the server's list has not ended within the limit of %s", limit),
				"narrow it with a filter, or raise DBX_TIMEOUT")
		}
		if pages == mostPages {
			return fault.WithHint(fault.Unreachable.Errorf("the server's list has not ended within the limit of %d pages", mostPages),
				"check the host and any proxy")
		}
	}
}

func all[Item any](ctx context.Context, c *Client, path string, query url.Values, key string) (items []Item, err error) {
	err = each(ctx, c, path, query, key, func(item Item) { items = append(items, item) })
	return items, err
}

func readPage[Item any](ctx context.Context, c *Client, address, key string, budget *listBudget, visit func(Item)) (page, error) {
	response, err := c.Do(ctx, Call{Method: http.MethodGet, Path: address})
	if err != nil {
		return page{}, err
	}
	defer response.Body.Close()
	body := bufio.NewReader(response.Body)
	if first, _ := body.Peek(1); string(first) == "<" {
		response.Body = io.NopCloser(body)
		reply, err := web.ReadReply(response)
		if err == nil {
			_, err = web.Decode[nothing](reply)
		}
		return page{}, err
	}
	budget.body, budget.item = body, 0
	got, err := decodePage(json.NewDecoder(budget), key, visit)
	if err != nil && fault.KindOf(err) == fault.Failed {
		err = fault.WithHint(fault.Unreachable.Errorf("%s did not answer with the list expected", response.Request.URL.Host),
			"check the host and any proxy")
	}
	return got, err
}

func decodePage[Item any](decoder *json.Decoder, key string, visit func(Item)) (got page, err error) {
	if opening, err := decoder.Token(); err != nil || opening != json.Delim('{') {
		return got, errors.Join(err, errors.New("not an object"))
	}
	for err == nil && decoder.More() {
		var name json.Token
		if name, err = decoder.Token(); err != nil {
			break
		}
		switch name {
		case key:
			got.count, err = decodeItems(decoder, visit)
		case "next_page_token":
			err = decoder.Decode(&got.next)
		case "totalResults":
			err = decoder.Decode(&got.total)
		default:
			err = decoder.Decode(new(json.RawMessage))
		}
	}
	if err == nil {
		_, err = decoder.Token() // Without the closing brace, the list may be cut short.
	}
	return got, err
}

func decodeItems[Item any](decoder *json.Decoder, visit func(Item)) (count int, err error) {
	if opening, err := decoder.Token(); err != nil || opening == nil {
		return 0, err
	}
	for ; decoder.More(); count++ {
		var item Item
		if err := decoder.Decode(&item); err != nil {
			return count, err
		}
		visit(item)
	}
	_, err = decoder.Token()
	return count, err
}
