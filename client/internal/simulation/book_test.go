package simulation_test

import (
	"encoding/json"
	"strings"

	"github.com/foresee-ledger/foresee/client"
)

// book is a history's name. It sets its rows, ids and references apart from those
// of the others on the same ledger.
type book string

// long returns an id or reference as the product knows it.
func (b book) long(name string) string { return string(b) + "." + name }

// short returns a text with its ids and references as the model knows them.
func (b book) short(text string) string { return strings.ReplaceAll(text, b.long(""), "") }

// table returns a relation's name on the ledger.
func (b book) table(r relation) string {
	if r == note {
		return string(r) + "_" + string(b)
	}
	return string(r)
}

// record is a row as JSON.
type record struct {
	Book    string `json:"book"`
	ID      string `json:"id"`
	Account string `json:"account"`
	Amount  int    `json:"amount"`
	Cap     int    `json:"cap"`
}

func (r record) row(table string) row {
	name, _, _ := strings.Cut(table, "_")
	return row{relation: relation(name), id: r.ID, account: r.Account, amount: r.Amount + r.Cap}
}

// marshal returns the rows of some books as JSON.
func (s *site) marshal(books map[book]rows) []byte {
	tables := map[string][][]any{}
	for b, content := range books {
		for _, r := range content {
			values := []any{b, r.id}
			if r.relation == move {
				values = append(values, r.account)
			}
			if r.relation == move || r.relation == account {
				values = append(values, r.amount)
			}
			tables[b.table(r.relation)] = append(tables[b.table(r.relation)], values)
		}
	}
	data, err := json.Marshal(tables)
	s.succeed(err)
	return data
}

func (h *history) encode(content rows) client.Rows {
	return client.JSON(h.site.marshal(map[book]rows{h.book: content}))
}

// parse returns what a proposal would append, or nothing if it is not an append.
func (h *history) parse(org string, arguments []string) transaction {
	if arguments[0] != "Append" {
		return transaction{}
	}
	t := transaction{org: org}
	var tables map[string][]record
	if json.Unmarshal([]byte(arguments[1]), &tables) != nil || json.Unmarshal([]byte(h.short(arguments[2])), &t.references) != nil {
		h.site.t.Errorf("the proposal has the arguments %q", arguments)
	}
	for table, records := range tables {
		for _, r := range records {
			t.rows = append(t.rows, r.row(table))
		}
	}
	return t
}
