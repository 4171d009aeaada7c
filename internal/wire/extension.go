package wire

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// checkExtension refuses any change that the existing rows were not checked
// against or indexed for.
func checkExtension(old, next *model.Schema) error {
	var faults []error
	for _, before := range old.Relations {
		after := next.Relation(before.Name)
		if after == nil {
			faults = append(faults, fmt.Errorf("relation %s cannot be removed", before.Name))
			continue
		}
		if after.Name != before.Name { // Its keys have the name.
			faults = append(faults, fmt.Errorf("relation %s must keep the case of its name", before.Name))
			continue
		}
		if err := checkRelation(before, after); err != nil {
			faults = append(faults, fmt.Errorf("the columns and constraints of %s cannot change, but for nullable columns added at the end: %w", before.Name, err))
			continue
		}
		if !layoutOf(old, before).serves(layoutOf(next, after)) {
			faults = append(faults, fmt.Errorf(
				"a new inclusion in %s must target columns that contain a key, or that an existing fd or inclusion already uses, "+
					"since its rows are not indexed by any others", before.Name))
		}
	}
	return errors.Join(faults...)
}

// checkRelation says how a relation differs from what its rows were checked against.
func checkRelation(before, after *model.Relation) error {
	for i, column := range before.Columns {
		switch {
		case i >= len(after.Columns) || after.Columns[i].Name != column.Name:
			return fmt.Errorf("column %d must still be %s", i+1, column.Name)
		case after.Columns[i] != column:
			return fmt.Errorf("%s must keep its type, its default, and whether it is nullable", column.Name)
		}
	}
	for _, column := range after.Columns[len(before.Columns):] {
		if !column.Nullable || column.Default.Type() != 0 {
			return fmt.Errorf("the new column %s must be nullable and have no default, since the existing rows have a null there", column.Name)
		}
	}
	was, is := constraints(before, len(before.Columns)), constraints(after, len(before.Columns))
	for _, c := range is {
		if !slices.ContainsFunc(was, c.same) {
			return fmt.Errorf("its rows were not checked against %s", c.name)
		}
	}
	for _, c := range was {
		if !slices.ContainsFunc(is, c.same) {
			return fmt.Errorf("it must keep %s", c.name)
		}
	}
	return nil
}

// constraint is one of a relation's, in a form that is the same in every version of
// the schema and in either language.
type constraint struct {
	form string
	name string // for people
}

func (c constraint) same(other constraint) bool { return c.form == other.form }

// constraints lists those of a relation that had the given number of columns. A key
// goes on being one, and so takes in the new columns.
func constraints(r *model.Relation, width int) []constraint {
	var list []constraint
	for _, d := range r.Dependencies {
		name := fmt.Sprintf("the dependency of %s on %s", columnList(r, d.To), columnList(r, d.From))
		if r.IsKey(d) {
			name = "the key " + columnList(r, d.From)
			d.To = slices.DeleteFunc(slices.Clone(d.To), func(column int) bool { return column >= width })
		}
		list = append(list, constraint{fmt.Sprint("dependency ", d.From, d.To), name})
	}
	for _, in := range r.Inclusions {
		name := fmt.Sprintf("the reference from %s to %s%s", columnList(r, in.Columns), in.Target.Name, columnList(in.Target, in.TargetColumns))
		list = append(list, constraint{fmt.Sprint("inclusion ", in.Columns, in.TargetColumns, in.Target.Name), name})
	}
	for _, check := range r.Checks {
		if len(check.Columns) > 0 && check.Columns[0] >= width && check.Test(model.Row{}) == nil {
			continue // It reads only new columns, and passes the nulls that every row has there.
		}
		text := "CHECK (" + check.Text + ")"
		list = append(list, constraint{text, text})
	}
	return list
}

func columnList(r *model.Relation, columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = r.Columns[column].Name
	}
	return "(" + strings.Join(names, ", ") + ")"
}
