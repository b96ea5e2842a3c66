package main

import (
	"github.com/dbx-credential/dbx-credential/internal/cli"
	"github.com/dbx-credential/dbx-credential/internal/display"
	"github.com/dbx-credential/dbx-credential/internal/session"
)

// list says how items look to a person.
type list[Item any] struct {
	// none is said in place of an empty table.
	none   string
	header []string
	row    func(Item) []string
}

// printList prints a table, or a JSON array of what wire makes of each item.
func printList[Item, Wire any](s *session.Session, asJSON bool, items []Item, wire func(Item) Wire, look list[Item]) error {
	cli.StopCatchingSignals()
	switch {
	case asJSON:
		return display.JSONArray(s.Out, items, wire)
	case len(items) == 0:
		s.Say(look.none)
		return nil
	}
	return display.Table(s.Out, look.header, items, look.row)
}
