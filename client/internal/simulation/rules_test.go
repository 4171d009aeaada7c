package simulation_test

import (
	"slices"
	"strconv"
	"strings"
)

// rule is a rule twice over: as text for the product, and as functions for the model.
type rule struct {
	name string
	text string // with BOOK for the history's book
	// findings gives each finding's distance from its bound, or 1 where there is no bound.
	findings func(rows) map[string]int
	// matches reports whether a row matches a positive atom of a finding.
	matches func(r row, finding string) bool
	// repays reports whether such a row can only bring the total nearer to its bound.
	repays func(row) bool
}

type rules []*rule

var allRules = rules{
	{
		name: "cap",
		text: `: sum(x) by (a, c) > c :- Move(BOOK, _, a, x), Account(BOOK, a, c).`,
		findings: func(s rows) map[string]int {
			over := map[string]int{}
			for name, total := range balances(s) {
				if a, _ := s.find(account, name); total > a.amount {
					over[name] = total - a.amount
				}
			}
			return over
		},
		matches: func(r row, name string) bool { return r.account == name || r.relation == account && r.id == name },
		repays:  func(r row) bool { return r.relation == move && r.amount < 0 },
	},
	{
		name: "floor",
		text: `: sum(x) by (a) < 0 :- Move(BOOK, _, a, x).`,
		findings: func(s rows) map[string]int {
			under := map[string]int{}
			for name, total := range balances(s) {
				if total < 0 {
					under[name] = -total
				}
			}
			return under
		},
		matches: func(r row, name string) bool { return r.account == name },
		repays:  func(r row) bool { return r.amount > 0 },
	},
	{
		name: "reserve",
		text: `: sum(x) < 30 :- Move(BOOK, m, _, x), not Void(BOOK, m).`,
		findings: func(s rows) map[string]int {
			total, empty := 0, true
			for _, m := range s.moves() {
				if !s.has(void, m.id) {
					total, empty = total+m.amount, false
				}
			}
			if empty || total >= 30 {
				return nil
			}
			return map[string]int{"": 30 - total}
		},
		matches: func(r row, _ string) bool { return r.relation == move },
		repays:  func(r row) bool { return r.amount > 0 },
	},
	{
		name: "unapproved",
		text: ` :- Move(BOOK, m, _, x), x > 60, not Approval(BOOK, m).`,
		findings: func(s rows) map[string]int {
			found := map[string]int{}
			for _, m := range s.moves() {
				if m.amount > 60 && !s.has(approval, m.id) {
					found[m.id] = 1
				}
			}
			return found
		},
		matches: func(r row, id string) bool { return r.relation == move && r.id == id },
		repays:  func(row) bool { return false },
	},
	{
		name: "twice",
		text: ` :- Move(BOOK, m, a, x), Move(BOOK, n, a, x), m < n.`,
		findings: func(s rows) map[string]int {
			found, moves := map[string]int{}, s.moves()
			for _, m := range moves {
				for _, n := range moves {
					if m.id < n.id && m.account == n.account && m.amount == n.amount {
						found[m.id+" "+n.id] = 1
					}
				}
			}
			return found
		},
		matches: func(r row, pair string) bool {
			return r.relation == move && slices.Contains(strings.Fields(pair), r.id)
		},
		repays: func(row) bool { return false },
	},
}

func balances(s rows) map[string]int {
	totals := map[string]int{}
	for _, m := range s.moves() {
		totals[m.account] += m.amount
	}
	return totals
}

func (list rules) String() string {
	var names []string
	for _, r := range list {
		names = append(names, r.name)
	}
	return "{" + strings.Join(names, " ") + "}"
}

func (list rules) source(book string) string {
	var source string
	for _, r := range list {
		source += "deny " + r.name + strings.ReplaceAll(r.text, "BOOK", strconv.Quote(book)) + "\n"
	}
	return source
}
