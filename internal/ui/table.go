package ui

import (
	"bufio"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

const (
	// widestColumn keeps one long cell from pushing the rest of every row aside.
	widestColumn = 72
	// narrowestColumn is the least that a column of prose is wrapped to, and narrowestLast the same for
	// the last column.
	narrowestColumn, narrowestLast = 16, 24
	gap                            = 2
)

// Table says how items look. Only Row is required.
type Table[T any] struct {
	Header []string
	// Row is called twice for each item, so that a long list need not be held a second time as text.
	Row  func(T) []string
	Mark func(T) Mark
	// Note returns lines to print below a row, from its second column on.
	Note func(T) string
	// Indent moves a table without marks to the right.
	Indent int
	// BreaksWords keeps a long path in the last column within that. It is for text that nobody copies.
	BreaksWords bool
}

// Rows is a table of cells that are at hand.
func Rows(header ...string) Table[[]string] {
	return Table[[]string]{Header: header, Row: func(row []string) []string { return row }}
}

// Print draws the table. If a terminal is too narrow for its columns, each item becomes a list of fields.
func (t Table[T]) Print(s *Screen, items []T) error {
	s.EndProgress()
	out := bufio.NewWriter(s.out)
	columns, fits := t.measure(s, items)
	if fits && t.Header != nil {
		header := strings.TrimSuffix(s.drawRow(t.margin(s, NoMark), columns, t.Header), "\n")
		_, _ = out.WriteString(s.bold(header) + "\n") // Flush reports the error.
	}
	for i, item := range items {
		mark := NoMark
		if t.Mark != nil {
			mark = t.Mark(item)
		}
		margin, noteIndent := t.margin(s, mark), gap
		if fits {
			cells := t.Row(item)
			if last := len(cells) - 1; t.BreaksWords && s.IsTerminal() {
				cells[last] = breakWords(printable.Line(cells[last]), columns[last])
			}
			_, _ = out.WriteString(s.drawRow(margin, columns, cells))
			noteIndent += columns[0]
		} else {
			_, _ = out.WriteString(strings.Repeat("\n", min(i, 1)) + s.drawFields(margin, t.Header, t.Row(item)))
		}
		if t.Note == nil || t.Note(item) == "" {
			continue
		}
		indent := widthOf(margin) + noteIndent
		for line := range strings.SplitSeq(t.Note(item), "\n") {
			_, _ = out.WriteString(s.drawRow(strings.Repeat(" ", indent), []int{s.width - indent}, []string{line}))
		}
	}
	return out.Flush()
}

func (t Table[T]) margin(s *Screen, mark Mark) string {
	if t.Mark == nil || !s.isStyled {
		return strings.Repeat(" ", t.Indent)
	}
	return s.sign(mark)
}

// measure returns the width of each column, and whether the columns fit side by side.
func (t Table[T]) measure(s *Screen, items []T) (columns []int, fits bool) {
	var least []int
	visit := func(cells []string) {
		for i, cell := range cells {
			if i == len(columns) {
				columns = append(columns, 0)
				least = append(least, 0)
			}
			cell = printable.Line(cell)
			columns[i] = max(columns[i], widthOf(cell))
			if s.IsTerminal() && widthOf(cell) > least[i] {
				least[i] = max(least[i], min(widthOf(cell), narrowestColumn))
				if !t.BreaksWords || i < len(cells)-1 {
					least[i] = max(least[i], longestWord(cell))
				}
			}
		}
	}
	visit(t.Header)
	for _, item := range items {
		visit(t.Row(item))
	}
	if !s.IsTerminal() || len(columns) == 0 {
		for i := range columns {
			columns[i] = min(columns[i], widestColumn)
		}
		return columns, true
	}
	columns, fits = share(s.width-widthOf(t.margin(s, NoMark))-gap*(len(columns)-1), columns, least)
	// Under a header, a word that has left its column would seem to belong to another.
	return columns, fits || t.Header == nil && columns[len(columns)-1] >= narrowestLast
}

func longestWord(cell string) (width int) {
	for _, word := range unbreakable(cell) {
		width = max(width, widthOf(word))
	}
	return width
}

// share gives each column its least width, and the spare room to those that are nearest to all they
// want. If the room is too little, the last column gives way.
func share(room int, wanted, least []int) (columns []int, fits bool) {
	columns = slices.Clone(least)
	last := len(columns) - 1
	for _, width := range columns {
		room -= width
	}
	if room < 0 {
		columns[last] += room
		return columns, false
	}
	for ; room > 0; room-- {
		next := -1
		for i := range columns {
			if columns[i] < wanted[i] && (next < 0 || columns[i] < columns[next]) {
				next = i
			}
		}
		if next < 0 {
			break
		}
		columns[next]++
	}
	return columns, true
}

// drawRow returns the lines of one row.
func (s *Screen) drawRow(margin string, columns []int, cells []string) string {
	parts, height := make([][]string, len(cells)), 0
	for i, cell := range cells {
		parts[i] = []string{printable.Line(cell)}
		if s.IsTerminal() {
			parts[i] = wrap(strings.TrimSpace(parts[i][0]), columns[i], columns[i])
		}
		height = max(height, len(parts[i]))
	}
	var out strings.Builder
	for number := range height {
		line := margin
		for i, width := range columns[:len(parts)] {
			text := ""
			if number < len(parts[i]) {
				text = parts[i][number]
			}
			if s.IsTerminal() && widthOf(text) > width {
				if before := strings.TrimRight(line, " "); before != "" {
					out.WriteString(before + "\n")
				}
				line = strings.TrimSuffix(s.place(strings.Repeat(" ", widthOf(line)), text), "\n")
				continue
			}
			line += text + strings.Repeat(" ", gap+max(0, width-widthOf(text)))
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
		margin = strings.Repeat(" ", widthOf(margin))
	}
	return out.String()
}

// drawFields returns a row as its first cell, with the others below it.
func (s *Screen) drawFields(margin string, header, cells []string) string {
	text := s.drawRow(margin, []int{s.width - widthOf(margin)}, cells[:1])
	indent := strings.Repeat(" ", widthOf(margin)+gap)
	labels := 0
	for _, label := range header[min(1, len(header)):] {
		labels = max(labels, widthOf(label))
	}
	for i := 1; i < len(cells); i++ {
		switch {
		case cells[i] == "":
		case header == nil:
			text += s.drawRow(indent, []int{s.width - len(indent)}, cells[i:i+1])
		default:
			text += s.drawRow(indent,
				[]int{labels, s.width - len(indent) - labels - gap}, []string{header[i], cells[i]})
		}
	}
	return text
}
