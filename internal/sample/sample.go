// Package sample draws small random databases and rules for property tests. The
// values come from a tiny domain, so that rows often collide, conflict and
// support each other.
package sample

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Mix says which kinds of constraint a schema has, and whether it has nullable columns.
type Mix struct{ Keys, FDs, Inclusions, Nulls bool }

// Mixes returns all eight mixes of constraints, and two with nulls.
func Mixes() []Mix {
	var mixes []Mix
	for bits := range 8 {
		mixes = append(mixes, Mix{bits&1 != 0, bits&2 != 0, bits&4 != 0, false})
	}
	return append(mixes, Mix{Keys: true, FDs: true, Nulls: true}, Mix{Keys: true, FDs: true, Inclusions: true, Nulls: true})
}

func (m Mix) String() string {
	var names []string
	for i, has := range []bool{m.Keys, m.FDs, m.Inclusions, m.Nulls} {
		if has {
			names = append(names, []string{"key", "fd", "ind", "null"}[i])
		}
	}
	return cmp.Or(strings.Join(names, "+"), "none")
}

// Database is a blockchain database in plain parts.
type Database struct {
	Source  string
	Schema  *model.Schema
	State   model.Facts
	Pending []model.Transaction
}

const relations = "relation A(x int, y int, w decimal).\nrelation B(x int, y int).\nrelation C(x int).\n"

var (
	keys       = []string{"key A(x).", "key A(x, y).", "key A(y).", "key B(x).", "key B(y)."}
	fds        = []string{"fd A(x -> y).", "fd A(y -> w).", "fd A(x -> w).", "fd A(w -> x).", "fd B(y -> x)."}
	inclusions = []string{
		"include A(x) in C(x).", "include B(x) in A(x).", "include C(x) in B(y).", "include B(y) in B(x).",
		"include B(y, x) in A(x, y).", "include A(y) in B(x).", "include B(x) in C(x).",
	}
	typeName = regexp.MustCompile(`int|decimal`)
	decimals = []string{"1", "2", "0.5", "-1.5", "0"}
)

// Draw returns a database with up to the given number of pending transactions.
func Draw(t *rapid.T, mix Mix, most int) Database {
	d := Database{Source: relations}
	if mix.Nulls {
		d.Source = typeName.ReplaceAllStringFunc(relations, func(name string) string {
			return name + rapid.SampledFrom([]string{"?", "?", ""}).Draw(t, "nullable")
		})
	}
	for i, has := range []bool{mix.Keys, mix.FDs, mix.Inclusions} {
		if has {
			choices := rapid.SampledFrom([][]string{keys, fds, inclusions}[i])
			d.Source += strings.Join(rapid.SliceOfNDistinct(choices, 1, 2+i/2, rapid.ID).Draw(t, "constraints"), "\n") + "\n"
		}
	}
	var err error
	if d.Schema, err = lang.ParseSchema("schema.dl", d.Source); err != nil {
		t.Fatal(err)
	}
	for range rapid.IntRange(0, 4).Draw(t, "committed") {
		grown, _ := d.Schema.Bind(append(d.rows(t), d.State...))
		if _, err := worlds.NewState(t.Context(), d.Schema, grown); err == nil {
			d.State = grown
		}
	}
	for i := range most - rapid.IntRange(0, most-1).Draw(t, "fewer") {
		d.Pending = append(d.Pending, model.Transaction{ID: fmt.Sprint("T", i+1), Rows: d.rows(t)})
	}
	return d
}

func (d Database) rows(t *rapid.T) model.Facts {
	var facts model.Facts
	for range rapid.IntRange(1, 3).Draw(t, "rows") {
		r := rapid.SampledFrom(d.Schema.Relations).Draw(t, "relation")
		cells := make([]*string, len(r.Columns))
		for i, column := range r.Columns {
			if !column.Nullable || rapid.IntRange(0, 2).Draw(t, "null") > 0 {
				cells[i] = new(constant(t, column.Type))
			}
		}
		fact, err := r.FactWithNulls(cells...)
		if err != nil {
			t.Fatal(err)
		}
		facts = append(facts, fact)
	}
	return facts
}

func constant(t *rapid.T, of model.Type) string {
	if of == model.Decimal {
		return rapid.SampledFrom(decimals).Draw(t, "decimal")
	}
	return strconv.Itoa(rapid.IntRange(0, 2).Draw(t, "int"))
}

// Open returns the database as the engine holds it.
func (d Database) Open(t *rapid.T) *worlds.Database {
	state, err := worlds.NewState(t.Context(), d.Schema, d.State)
	if err != nil {
		t.Fatal(err)
	}
	db := worlds.New(d.Schema, state)
	for _, tx := range d.Pending {
		if err := db.Add(tx); err != nil {
			t.Fatal(err)
		}
	}
	return db
}

func (d Database) String() string {
	text := fmt.Appendf(nil, "%sstate: %v\n", d.Source, d.State)
	for _, tx := range d.Pending {
		text = fmt.Appendf(text, "%s: %v\n", tx.ID, tx.Rows)
	}
	return string(text)
}
