package kube

import (
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

var errShared = fault.WithHint(errors.New("the entry is shared through a YAML anchor"),
	"write it out in full first")

// lines is a text whose lines have their ends. A node's Line counts from 1.
type lines []string

func splitLines(text string) lines { return slices.Collect(strings.Lines(text)) }

func (l lines) String() string { return strings.Join(l, "") }

// insert adds block, indented, before line number at.
func (l lines) insert(at int, block string, indent int) lines {
	at = min(at-1, len(l))
	lineEnd := textfile.LineEnd(l.String())
	var added lines
	for line := range strings.Lines(block) {
		added = append(added, strings.Repeat(" ", max(0, indent))+strings.TrimSuffix(line, "\n")+lineEnd)
	}
	if at > 0 && !strings.HasSuffix(l[at-1], "\n") {
		l[at-1] += lineEnd
	}
	return slices.Insert(l, at, added...)
}

// replace swaps the first old at or after a node's position.
func (l lines) replace(node *yaml.Node, old, replacement string) {
	if node.Line > len(l) {
		return
	}
	line := []rune(l[node.Line-1])
	column := min(node.Column-1, len(line))
	l[node.Line-1] = string(line[:column]) + strings.Replace(string(line[column:]), old, replacement, 1)
}

func lastLine(node *yaml.Node) int {
	last := node.Line
	for _, child := range node.Content {
		last = max(last, lastLine(child))
	}
	return last
}

func field(mapping *yaml.Node, name string) (key, value *yaml.Node) {
	for i := 0; mapping != nil && mapping.Kind == yaml.MappingNode && i+1 < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			return mapping.Content[i], mapping.Content[i+1]
		}
	}
	return nil, nil
}

func indexOf(list *yaml.Node, name string) int {
	if list == nil {
		return -1
	}
	return slices.IndexFunc(list.Content, func(item *yaml.Node) bool {
		_, value := field(item, "name")
		return value != nil && value.Value == name
	})
}

func scalar(value string) *yaml.Node {
	node := &yaml.Node{}
	_ = node.Encode(value) // This quotes what kubectl would read as a number or a boolean.
	return node
}

func spell(value string, style yaml.Style) string {
	switch {
	case style == yaml.SingleQuotedStyle:
		return "'" + strings.ReplaceAll(value, "'", "''") + "'"
	case style == 0 && scalar(value).Style == 0:
		return value
	}
	return jsontext.Quote(value)
}

func setContextUser(name, user string) step {
	return func(text lines, root *yaml.Node) (lines, error) {
		_, contexts := field(root, "contexts")
		at := indexOf(contexts, name)
		if at < 0 {
			return nil, errShared
		}
		_, context := field(contexts.Content[at], "context")
		_, old := field(context, "user")
		switch {
		case context == nil || context.Kind != yaml.MappingNode || context.Anchor != "" || old != nil && old.Anchor != "":
			return nil, errShared
		case old == nil:
			context.Content = append(context.Content, scalar("user"), scalar(user))
			return text.insert(lastLine(context)+1, "user: "+spell(user, 0), context.Column-1), nil
		}
		text.replace(old, spell(old.Value, old.Style), spell(user, old.Style))
		*old = *scalar(user)
		return text, nil
	}
}

func addUser(entry userEntry) step {
	return func(text lines, root *yaml.Node) (lines, error) {
		added := &yaml.Node{}
		if err := added.Encode([]userEntry{entry}); err != nil {
			return nil, err
		}
		block, err := asYAML(added)
		key, users := field(root, "users")
		switch {
		case users == nil:
			root.Content = append(root.Content, scalar("users"), added)
			return text.insert(len(text)+1, "users:\n"+block, root.Column-1), err
		case users.Kind == yaml.AliasNode:
			return nil, errShared
		case len(users.Content) == 0:
			for _, empty := range []string{" []", " null", " ~"} {
				text.replace(key, ":"+empty, ":")
			}
			*users = *added
			return text.insert(key.Line+1, block, key.Column-1), err
		}
		// At the front, as the start of a list is known exactly, and its end is not.
		users.Content = slices.Insert(users.Content, 0, added.Content[0])
		return text.insert(key.Line+1, block, users.Column-1), err
	}
}

func removeUser(name string) step {
	return func(text lines, root *yaml.Node) (lines, error) {
		key, users := field(root, "users")
		at := indexOf(users, name)
		if at < 0 {
			return text, nil
		}
		item := users.Content[at]
		if users.Content = slices.Delete(users.Content, at, at+1); len(users.Content) == 0 {
			users.Style = yaml.FlowStyle
			text.replace(key, ":", ": []")
		}
		return slices.Delete(text, min(item.Line-1, len(text)), min(lastLine(item), len(text))), nil
	}
}
