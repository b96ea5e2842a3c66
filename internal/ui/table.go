package ui

import (
	"bufio"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// widestColumn keeps one long cell from pushing the rest of every row aside.
const widestColumn = 72

// Table prints one row for each item, under a header unless that is nil. It calls row twice for
// each item, so that a long list need not be held a second time as text.
func Table[T any](w io.Writer, header []string, items []T, row func(T) []string) error {
	var widths []int
	measure := func(cells []string) {
		for i, cell := range cells {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], min(widestColumn, width(printable.Line(cell))))
		}
	}
	out := bufio.NewWriter(w)
	write := func(cells []string) {
		var line strings.Builder
		for i, cell := range cells {
			cell = printable.Line(cell)
			line.WriteString(cell + strings.Repeat(" ", 2+max(0, widths[i]-width(cell))))
		}
		_, _ = out.WriteString(strings.TrimRight(line.String(), " ") + "\n") // Flush reports the error.
	}
	for _, visit := range []func([]string){measure, write} {
		if header != nil {
			visit(header)
		}
		for _, item := range items {
			visit(row(item))
		}
	}
	return out.Flush()
}

// Rows is Table for cells that are at hand.
func Rows(w io.Writer, header []string, rows [][]string) error {
	return Table(w, header, rows, func(row []string) []string { return row })
}

func width(s string) int {
	if utf8.RuneCountInString(s) == len(s) {
		return len(s)
	}
	return ansi.StringWidth(s)
}
