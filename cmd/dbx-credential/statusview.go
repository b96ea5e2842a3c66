package main

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// print is the form for a pipe, which scripts read.
func (st status) print(screen *ui.Screen) error {
	summary := [][]string{
		{"Profile", cmp.Or(st.Profile, "(none)")},
		{"Host", st.Host},
		{"User", st.User},
		{"Role", st.role()},
		{"Method", cmp.Or(st.AuthType, "(none)")},
		{"Credential", ui.WithTilde(st.Credential)},
		{"Secret ends", expiry(st.SecretExpiry)},
		{"Token ends", expiry(st.TokenExpiry)},
	}
	if st.Checked {
		summary = append(summary, []string{"Check", "the host accepts the token"})
	}
	return cmp.Or(ui.Rows().Print(screen, withValues(summary)), st.printChoice(screen))
}

// show is the form for a terminal. failure is the error that the command will report below it.
func (st status) show(screen *ui.Screen, failure error, isVerbose bool) error {
	screen.Mark(st.headline(failure))
	method := authtype.Label(st.AuthType)
	switch method {
	case flows.MethodM2M:
		method = "service principal (OAuth M2M)"
	case flows.MethodPAT:
		method = "personal access token"
	}
	details := ui.Rows()
	details.Indent = 2
	err := details.Print(screen, withValues([][]string{
		{"Profile", st.Profile},
		{"Role", st.role()},
		{"Scopes", st.Scopes},
		{"Method", method},
		{"Credential", ui.WithTilde(st.Credential)},
		{"Secret expires", expiry(st.SecretExpiry)}, {"Token expires", expiry(st.TokenExpiry)},
	}))
	if isVerbose {
		err = cmp.Or(err, st.printChoice(screen))
	}
	if st.checkErr != nil && failure == nil {
		screen.Say("\n" + ui.WithTilde(st.checkErr.Error()))
	}
	return err
}

// headline says that a login works only if the host has just accepted it.
func (st status) headline(failure error) (ui.Mark, string) {
	who := cmp.Or(st.Host, "a workspace")
	if st.User != "" {
		who += " as " + st.User
	}
	switch failure = cmp.Or(failure, st.checkErr); {
	case st.Checked:
		return ui.Good, "Logged in to " + who + "\nThe login works."
	case failure == nil:
		return ui.NoMark, "Set up for " + who + "\nThe login was not tried."
	case errors.Is(failure, fault.Unreachable):
		return ui.Caution, "Set up for " + who + "\nThe login could not be tried."
	case errors.Is(failure, fault.LoginNeeded) && st.checkErr == nil:
		return ui.Bad, "Not logged in to " + cmp.Or(st.Host, "a workspace")
	}
	return ui.Bad, "Set up for " + who + "\nThe login does not work."
}

// printChoice explains how the identity was chosen.
func (st status) printChoice(screen *ui.Screen) error {
	if len(st.Settings) == 0 {
		return nil
	}
	screen.Say("")
	err := ui.Table[statusSetting]{Header: []string{"SETTING", "VALUE", "SOURCE"}, Row: func(s statusSetting) []string {
		return []string{s.Key, s.Value, ui.WithTilde(s.Source)}
	}}.Print(screen, st.Settings)
	if err != nil ||
		slices.ContainsFunc(st.Settings, func(s statusSetting) bool { return s.Key == string(resolve.AuthType) }) {
		return err // The method was named, so there was no choice.
	}
	screen.Say("")
	return ui.Table[statusMethod]{Header: []string{"METHOD", "VERDICT"}, Row: func(m statusMethod) []string {
		if m.Chosen {
			m.Reason = "chosen: " + m.Reason
		}
		return []string{m.AuthType, ui.WithTilde(m.Reason)}
	}}.Print(screen, st.Methods)
}

func (st status) role() string {
	if st.GroupID == "" {
		return ""
	}
	return strings.TrimSpace(st.Role + " (group " + st.GroupID + ")")
}

func expiry(t *time.Time) string {
	if t == nil {
		return ""
	}
	return ui.Time(*t) + " (" + ui.Relative(*t) + ")"
}

func withValues(rows [][]string) [][]string {
	return slices.DeleteFunc(rows, func(row []string) bool { return row[1] == "" })
}
