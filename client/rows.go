package client

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/structs"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Rows is the content of a transaction. It is read against the ledger's schema
// when it is used, and any fault is reported then. The zero value has no rows.
type Rows struct {
	parts []func(*model.Schema) (model.Facts, error)
}

func rowsOf(part func(*model.Schema) (model.Facts, error)) Rows {
	return Rows{parts: []func(*model.Schema) (model.Facts, error){part}}
}

// Structs returns rows of one relation, from structs with an exported field for
// each column. A field matches a column of its name, in any case, or the one in
// its tag: `foresee:"amount"`. The tag "-" leaves it out.
//
// A field is a string, an integer, a bool, a [time.Time], or a type that marshals
// to text, such as a decimal. A string is read as its column's type. Floats are
// refused, since they are not exact.
//
// A null is a nil pointer, or a type such as [database/sql.NullString] that is not
// Valid. A column that is nullable or has a default needs no field.
func Structs[T any](relation string, rows ...T) Rows {
	return rowsOf(func(schema *model.Schema) (model.Facts, error) {
		r, err := findRelation(schema, relation)
		if err != nil {
			return nil, err
		}
		return structs.Facts(r, rows)
	})
}

// JSON returns the rows in an object from relation names to arrays of rows, each
// an array in column order or an object by column name.
func JSON(data []byte) Rows {
	return rowsOf(func(schema *model.Schema) (model.Facts, error) { return schema.ParseRows(data) })
}

// Facts returns rows that the engine has parsed or generated. A row of
// [model.Reference] claims that reference; its digest is ignored.
func Facts(facts model.Facts) Rows {
	return rowsOf(func(*model.Schema) (model.Facts, error) { return facts, nil })
}

// And returns the rows of both, to be appended together.
func (r Rows) And(more Rows) Rows { return Rows{parts: slices.Concat(r.parts, more.parts)} }

func (r Rows) facts(schema *model.Schema) (model.Facts, error) {
	var all model.Facts
	for _, part := range r.parts {
		facts, err := part(schema)
		if err != nil {
			return nil, fault.Invalid(err)
		}
		all = append(all, facts...)
	}
	bound, err := schema.Bind(all)
	return bound, fault.Invalid(err)
}

// Read returns all the committed rows of a relation, as structs like those of [Structs].
func Read[T any](ctx context.Context, c *Client, relation string) ([]T, error) {
	view, err := c.sync(ctx)
	if err != nil {
		return nil, err
	}
	r, err := findRelation(view.Schema, relation)
	if err != nil {
		return nil, err
	}
	rows, err := view.Lookup(ctx, model.Query{Relation: r})
	if err != nil {
		return nil, err
	}
	return structs.Values[T](r, rows)
}

func findRelation(schema *model.Schema, name string) (*model.Relation, error) {
	if r := schema.Relation(name); r != nil {
		return r, nil
	}
	return nil, fault.Invalidf("the schema has no relation %q", name)
}
