package simulation_test

import (
	"fmt"
	"slices"
	"strings"
)

// schema is the ledger's. Histories share a ledger, so each keeps its rows in a
// book of its own, which the model leaves out.
const schema = `
relation Account(book string, id string, cap int).
relation Move(book string, id string, account string, amount int).
relation Void(book string, id string).
relation Approval(book string, id string).
key Account(book, id).
key Move(book, id).
include Move(book, account) in Account(book, id).
include Void(book, id) in Move(book, id).
`

type relation string

const (
	account  relation = "Account"
	move     relation = "Move"
	void     relation = "Void"
	approval relation = "Approval"
	note     relation = "Note"  // added by a change of schema
	claim    relation = "claim" // of a reference
)

// row is a row of any relation. Every relation's key is its id.
type row struct {
	relation relation
	id       string
	account  string // of a move
	amount   int    // of a move, or the cap of an account
	digest   string // of a claim
}

func (r row) String() string {
	switch r.relation {
	case account:
		return fmt.Sprintf("Account(%s, %d)", r.id, r.amount)
	case move:
		return fmt.Sprintf("Move(%s, %s, %d)", r.id, r.account, r.amount)
	default:
		return fmt.Sprintf("%s(%s)", r.relation, r.id)
	}
}

// rows is a set of rows.
type rows []row

func (s rows) String() string {
	var texts []string
	for _, r := range s {
		texts = append(texts, r.String())
	}
	slices.Sort(texts)
	return "{" + strings.Join(texts, " ") + "}"
}

func (s rows) find(name relation, id string) (row, bool) {
	i := slices.IndexFunc(s, func(r row) bool { return r.relation == name && r.id == id })
	if i < 0 {
		return row{}, false
	}
	return s[i], true
}

func (s rows) has(name relation, id string) bool {
	_, found := s.find(name, id)
	return found
}

func (s rows) moves() rows {
	return slices.DeleteFunc(slices.Clone(s), func(r row) bool { return r.relation != move })
}

func (s rows) with(more rows) rows {
	union := slices.Clone(s)
	for _, r := range more {
		if !slices.Contains(union, r) {
			union = append(union, r)
		}
	}
	return union
}

// contradicts reports whether one of the other rows breaks a key with one of these.
func (s rows) contradicts(other rows) bool {
	return slices.ContainsFunc(other, func(r row) bool {
		rival, found := s.find(r.relation, r.id)
		return found && rival != r
	})
}

// supplies reports whether the other rows have their inclusion targets, here or among themselves.
func (s rows) supplies(other rows) bool {
	has := func(name relation, id string) bool { return s.has(name, id) || other.has(name, id) }
	return !slices.ContainsFunc(other, func(r row) bool {
		return r.relation == move && !has(account, r.account) || r.relation == void && !has(move, r.id)
	})
}

func (s rows) accepts(other rows) bool { return !s.contradicts(other) && s.supplies(other) }

// transaction is an append by an organisation.
type transaction struct {
	org        string
	references []string // its own comes first
	rows       rows
}

// String is the same for transactions that the ledger cannot tell apart.
func (t transaction) String() string {
	return fmt.Sprint(t.org, slices.Sorted(slices.Values(t.references)), t.rows)
}

func qualified(org, name string) string { return org + "/" + name }

// facts returns a claim for each reference, and then the rows.
func (t transaction) facts() rows {
	var facts rows
	digest := t.String()
	for _, reference := range t.references {
		facts = append(facts, row{relation: claim, id: qualified(t.org, reference), digest: digest})
	}
	return append(facts, t.rows...)
}

func (t transaction) sharesReference(other transaction) bool {
	return t.org == other.org && slices.ContainsFunc(t.references, func(r string) bool { return slices.Contains(other.references, r) })
}
