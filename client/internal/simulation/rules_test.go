package simulation_test

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// rule is a rule twice over: as text for the product, and as functions for the model.
type rule struct {
	name string
	// text follows the name in .dl, and query is the same in SQL, with BOOK for the history's
	// book. A rule with no text is given in SQL.
	text, query string
	// findings gives each finding's distance from its bound, or 1 where there is no bound.
	findings func(rows) map[string]int
	// matches reports whether a row matches a positive atom of a finding.
	matches func(r row, finding string) bool
	// repays reports whether such a row can only bring the total nearer to its bound.
	repays func(r row, finding string) bool
}

type rules []*rule

var dlRules = rules{
	{
		name: "cap",
		text: `: sum(x) by (a, c) > c :- Move(BOOK, _, a, x), Account(BOOK, a, c).`,
		query: `SELECT a.id FROM Move m JOIN Account a ON a.book = m.book AND a.id = m.account
			WHERE m.book = BOOK GROUP BY a.id, a.cap HAVING SUM(m.amount) > a.cap`,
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
		repays:  func(r row, _ string) bool { return r.relation == move && r.amount < 0 },
	},
	{
		name:  "floor",
		text:  `: sum(x) by (a) < 0 :- Move(BOOK, _, a, x).`,
		query: `SELECT account FROM Move WHERE book = BOOK GROUP BY account HAVING SUM(amount) < 0`,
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
		repays:  func(r row, _ string) bool { return r.amount > 0 },
	},
	{
		name: "reserve",
		text: `: sum(x) < 30 :- Move(BOOK, m, _, x), not Void(BOOK, m).`,
		query: `SELECT SUM(amount) FROM Move m LEFT JOIN Void v USING (book, id)
			WHERE book = BOOK AND v.id IS NULL HAVING SUM(amount) < 30`,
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
		repays:  func(r row, _ string) bool { return r.amount > 0 },
	},
	{
		name:  "unapproved",
		text:  ` :- Move(BOOK, m, _, x), x > 60, not Approval(BOOK, m).`,
		query: `SELECT id FROM Move WHERE book = BOOK AND amount > 60 AND (book, id) NOT IN (SELECT book, id FROM Approval)`,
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
		repays:  func(row, string) bool { return false },
	},
	{
		name:  "twice",
		text:  ` :- Move(BOOK, m, a, x), Move(BOOK, n, a, x), m < n.`,
		query: `SELECT m.id, n.id FROM Move m JOIN Move n USING (book, account, amount) WHERE book = BOOK AND m.id < n.id`,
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
		repays: func(row, string) bool { return false },
	},
}

// sqlRules are the same rules in SQL, and one that only SQL can say.
var sqlRules = append(inSQL(dlRules), overdraft)

func inSQL(list rules) (twins rules) {
	for _, r := range list {
		twin := *r
		twin.text = ""
		twins = append(twins, &twin)
	}
	return twins
}

// overdraft reads a move that is not void as a transfer from its account to the house, and an
// account's cap as what it starts with. No balance may be below zero, not even the house's.
var overdraft = &rule{
	name: "overdraft",
	query: `WITH transfer AS (
			SELECT account AS payer, 'house' AS payee, amount FROM Move m
			WHERE book = BOOK AND NOT EXISTS (SELECT 1 FROM Void v WHERE v.book = m.book AND v.id = m.id)
		), movement AS (
			SELECT id, cap AS amount FROM Account WHERE book = BOOK
			UNION ALL SELECT payee, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer
		), balance AS (SELECT id, SUM(amount) AS amount FROM movement GROUP BY id)
		SELECT id, amount FROM balance WHERE amount < 0`,
	findings: func(s rows) map[string]int {
		debts := map[string]int{}
		for _, r := range s {
			switch {
			case r.relation == account:
				debts[r.id] -= r.amount
			case r.relation == move && !s.has(void, r.id):
				debts[r.account] += r.amount
				debts[house] -= r.amount
			}
		}
		maps.DeleteFunc(debts, func(_ string, debt int) bool { return debt <= 0 })
		return debts
	},
	matches: func(r row, name string) bool {
		return r.relation == move && (name == house || name == r.account) || r.relation == account && r.id == name
	},
	repays: func(r row, name string) bool { return r.relation == account || (r.amount > 0) == (name == house) },
}

const house = "house"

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
	return "{" + strings.Join(names, " ") + "} in " + list.file()
}

func (list rules) has(name string) bool {
	return slices.ContainsFunc(list, func(r *rule) bool { return r.name == name })
}

func (list rules) file() string {
	if len(list) > 0 && list[0].text == "" {
		return "rules.sql"
	}
	return "rules.dl"
}

func (list rules) source(book string) string {
	var source string
	for _, r := range list {
		if r.text == "" {
			source += "CREATE ASSERTION " + r.name + " CHECK (NOT EXISTS (" + strings.ReplaceAll(r.query, "BOOK", "'"+book+"'") + "));\n"
			continue
		}
		source += "deny " + r.name + strings.ReplaceAll(r.text, "BOOK", strconv.Quote(book)) + "\n"
	}
	return source
}
