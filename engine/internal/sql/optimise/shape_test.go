package optimise_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/lang"
)

const (
	schema = `
		CREATE TABLE account (id INT PRIMARY KEY, name TEXT, parent INT);
		CREATE TABLE transfer (id INT PRIMARY KEY, payer INT NOT NULL, payee INT NOT NULL, amount INT, kind TEXT);
		CREATE TABLE cap (account INT, version INT, amount INT, PRIMARY KEY (account, version));
		CREATE TABLE closure (account INT NOT NULL);`
	balance = `(SELECT id, SUM(amount) AS amount FROM
		(SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) m GROUP BY id)`
)

func bound(t *testing.T, text string) *plan.Query {
	t.Helper()
	tables, err := lang.ParseSchema("schema.sql", schema)
	if err != nil {
		t.Fatal(err)
	}
	tree, fault := syntax.ParseQuery(text)
	if fault != nil {
		t.Fatal(fault)
	}
	q, faults := bind.Query(bind.Catalog{Schema: tables}, tree, bind.RefuseTies)
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	return q
}

// shape lists what a plan reads, in the order of its loops. A lookup has its columns in
// parentheses, with a question mark for one that is given. An index has its number of keys
// and its input in brackets, and a subquery is in braces.
func shape(n plan.Node) string {
	var parts []string
	for _, input := range plan.Inputs(n) {
		parts = append(parts, shape(input))
	}
	for _, e := range plan.Expressions(n) {
		for _, subquery := range plan.Subqueries(e) {
			parts = append(parts, "{"+shape(subquery)+"}")
		}
	}
	text := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
	switch n := n.(type) {
	case *plan.Index:
		return fmt.Sprintf("%d[%s]", len(n.Keys), text)
	case *plan.Scan:
		var keys []string
		for _, key := range n.Keys {
			read := n.Reads[slices.IndexFunc(n.Reads, func(r plan.Read) bool { return r.Column == key.Column })]
			keys = append(keys, n.Relation.Columns[read.Place].Name+map[bool]string{true: "?"}[key.Given])
		}
		return strings.TrimSuffix(n.Relation.Name+"("+strings.Join(keys, ",")+")", "()")
	}
	return text
}

func TestEqualitiesBecomeLookups(t *testing.T) {
	for _, c := range []struct{ name, query, whole, firstGiven string }{
		{
			"a join goes towards a key",
			"SELECT a.id FROM account a JOIN transfer t ON t.payer = a.id",
			"transfer account(id)", "account(id?) transfer(payer)",
		},
		{
			"a given column goes through groups and unions",
			"SELECT id FROM " + balance + " b WHERE amount < 0",
			"transfer transfer", "transfer(payee?) transfer(payer?)",
		},
		{
			"a group that is looked up is computed once",
			"SELECT t.id FROM transfer t JOIN " + balance + " b ON b.id = t.payer WHERE t.kind = 'fee'",
			"transfer(kind) 0[transfer(payee) transfer(payer)]", "transfer(id?) 0[transfer(payee) transfer(payer)]",
		},
		{
			"a self-join starts from the side that is given",
			"SELECT b.id FROM transfer a JOIN transfer b ON b.payer = a.payer AND b.amount = a.amount AND b.id < a.id",
			"transfer transfer(payer,amount)", "transfer(id?) transfer(payer,amount)",
		},
		{
			"a constant is not added to a join's columns",
			"SELECT id FROM account a WHERE (SELECT COUNT(*) FROM transfer WHERE payer = a.id AND kind = 'fee') > 3",
			"account {transfer(payer)}", "account(id?) {transfer(payer)}",
		},
		{
			"unless it completes a key",
			"SELECT id FROM account a WHERE EXISTS (SELECT 1 FROM cap WHERE account = a.id AND version = 1 AND amount = a.parent)",
			"account {cap(account,version)}", "account(id?) {cap(account,version)}",
		},
		{
			"a value may be computed",
			"SELECT id FROM account a WHERE NOT EXISTS (SELECT 1 FROM account b WHERE b.id = a.id + 1)",
			"account {account(id)}", "account(id?) {account(id)}",
		},
		{
			"a computed column needs an index",
			"SELECT a.id FROM account a JOIN account b ON LOWER(b.name) = LOWER(a.name)",
			"account 1[account]", "account(id?) 1[account]",
		},
		{
			"IN and NOT IN",
			"SELECT id FROM account WHERE parent IN (SELECT payer FROM transfer) AND id NOT IN (SELECT account FROM closure)",
			"account {transfer(payer)} {closure(account)}", "account(id?) {transfer(payer)} {closure(account)}",
		},
		{
			"NOT IN with nulls",
			"SELECT id FROM account WHERE id NOT IN (SELECT parent FROM account)",
			"account {1[account]}", "account(id?) {1[account]}",
		},
		{
			"an OR of equalities",
			"SELECT c.account FROM transfer t JOIN closure c ON c.account IN (t.payer, t.payee)",
			"transfer closure(account) closure(account)", "closure(account?) transfer(payer) transfer(payee)",
		},
		{
			"what does not change is kept",
			"SELECT a.id FROM account a JOIN closure c ON c.account < a.id",
			"account 0[closure]", "account(id?) 0[closure]",
		},
		{
			"VALUES are indexed",
			"SELECT id FROM account WHERE name IN (VALUES ('a'), ('b'))",
			"account {1[]}", "account(id?) {1[]}",
		},
		{
			"no hint goes into the optional side",
			"SELECT t.id FROM account a LEFT JOIN transfer t ON t.payer = a.id",
			"account transfer(payer)", "1[account transfer(payer)]",
		},
		{
			"a hint passes a window by its partition",
			"SELECT payer, SUM(amount) OVER (PARTITION BY payer ORDER BY id) FROM transfer",
			"transfer", "transfer(payer?)",
		},
		{
			"and by nothing else",
			"SELECT id, SUM(amount) OVER (PARTITION BY payer ORDER BY id) FROM transfer",
			"transfer", "1[transfer]",
		},
		{
			"no hint goes into a recursion",
			"WITH RECURSIVE r(id) AS (SELECT account FROM closure UNION SELECT a.id FROM account a JOIN r ON a.parent = r.id) SELECT id FROM r",
			"closure account(parent)", "1[closure account(parent)]",
		},
		{
			"equalities are transitive",
			"SELECT b.id FROM (SELECT account + 1 AS id FROM closure) b JOIN account a ON a.id = b.id JOIN cap c ON c.account = a.id WHERE c.account = 7",
			"account(id) cap(account) 1[closure]", "account(id?) cap(account) 1[closure]",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			q := bound(t, c.query)
			if whole, _ := optimise.Query(q, nil); shape(whole.Root) != c.whole {
				t.Errorf("it reads %s, want %s", shape(whole.Root), c.whole)
			}
			if part, _ := optimise.Query(q, []plan.Column{q.Outputs[0].Column}); shape(part.Root) != c.firstGiven {
				t.Errorf("given its first column it reads %s, want %s", shape(part.Root), c.firstGiven)
			}
		})
	}
}

func TestAPlanDoesNotGrowWithConditionsTimesBranches(t *testing.T) {
	const n = 1000
	q := bound(t, "SELECT a FROM (VALUES (0)"+strings.Repeat(", (1)", n)+") v(a) WHERE a > 0"+strings.Repeat(" AND a = 1", n))
	optimised, _ := optimise.Query(q, nil)
	conditions := 0
	for nodes := []plan.Node{optimised.Root}; len(nodes) > 0; nodes = append(nodes[1:], plan.Inputs(nodes[0])...) {
		if f, ok := nodes[0].(*plan.Filter); ok {
			conditions += len(f.Conditions)
		}
	}
	if conditions != n+1 {
		t.Errorf("the plan has %d conditions, want %d", conditions, n+1)
	}
}
