package kube

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

type file struct {
	textfile.File
	content content
}

func loadFile(path string) (*file, error) {
	text, err := textfile.Load(path)
	if err != nil {
		return nil, err
	}
	f := &file{File: text}
	if err := yaml.Unmarshal([]byte(text.Text), &f.content); err != nil {
		// What follows the backquote is a piece of the file, perhaps of a secret.
		cause, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "yaml: "), " `")
		return nil, fault.WithFix(fault.Settings.Errorf("%s is not a valid kubeconfig: %s",
			path, strings.Join(strings.Fields(cause), " ")),
			"fix it, and check it with: kubectl config view")
	}
	return f, nil
}

// step changes a document's tree, and returns the text that it expects to say the same.
type step func(text lines, root *yaml.Node) (lines, error)

func (f *file) edit(steps ...step) (changed bool, err error) {
	text := f.Text
	for _, s := range steps {
		if text, err = apply(text, s); err != nil {
			return false, fault.Settings.Errorf("cannot edit %s: %w", f.Path, err)
		}
	}
	return f.Save(text)
}

// apply keeps the user's own text where the step could splice it. YAML has too many forms to splice
// them all, so the result is checked against the tree, which is written out if the two differ.
func apply(text string, s step) (string, error) {
	var wanted, got yaml.Node
	if err := yaml.Unmarshal([]byte(text), &wanted); err != nil {
		return "", err
	}
	edited, err := s(splitLines(text), wanted.Content[0])
	if err != nil {
		return "", err
	}
	spliced, isJSON := edited.String(), json.Valid([]byte(text))
	if yaml.Unmarshal([]byte(spliced), &got) == nil && asJSON(&got) == asJSON(&wanted) &&
		json.Valid([]byte(spliced)) == isJSON {
		return spliced, nil
	}
	if documents := yaml.NewDecoder(strings.NewReader(text)); documents.Decode(&got) == nil &&
		!errors.Is(documents.Decode(&got), io.EOF) {
		return "", fault.WithHint(
			errors.New("it has a second document after ---, which kubectl ignores and a rewrite would lose"),
			"move that to another file")
	}
	var whole string
	if isJSON {
		var indented bytes.Buffer
		err = json.Indent(&indented, []byte(asJSON(&wanted)), "", "  ")
		whole = indented.String() + "\n"
	} else {
		whole, err = asYAML(&wanted)
	}
	return strings.ReplaceAll(whole, "\n", textfile.LineEnd(text)), err
}

// asYAML indents as kubectl does.
func asYAML(node *yaml.Node) (string, error) {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	encoder.CompactSeqIndent()
	err := encoder.Encode(node)
	return text.String(), err
}

// asJSON spells what a tree means, whatever its style. An alias is spelled by its name.
func asJSON(node *yaml.Node) string {
	parts := make([]string, 0, len(node.Content))
	for i, child := range node.Content {
		if node.Kind == yaml.MappingNode && i%2 == 1 {
			parts[len(parts)-1] += ":" + asJSON(child)
		} else {
			parts = append(parts, asJSON(child))
		}
	}
	switch joined := strings.Join(parts, ","); {
	case node.Kind == yaml.DocumentNode:
		return joined
	case node.Kind == yaml.MappingNode:
		return "{" + joined + "}"
	case node.Kind == yaml.SequenceNode:
		return "[" + joined + "]"
	case node.Kind == yaml.AliasNode:
		return "*" + node.Value
	case node.ShortTag() == "!!null":
		return "null"
	case node.ShortTag() == "!!str":
		return jsontext.Quote(node.Value)
	}
	return node.Value
}
