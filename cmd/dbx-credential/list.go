package main

import (
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/ui"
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
		return ui.JSONArray(s.Out, items, wire)
	case len(items) == 0:
		s.Say(look.none)
		return nil
	}
	return ui.Table[Item]{Header: look.header, Row: look.row}.Print(s.Screen(), items)
}
