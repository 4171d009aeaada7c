package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

func (d *decoder) row(r *Relation) (Fact, error) {
	first, err := d.next()
	if err != nil {
		return Fact{}, err
	}
	return d.rowFrom(first, r)
}

func (d *decoder) rowFrom(first token, r *Relation) (Fact, error) {
	d.cells = slices.Grow(d.cells[:0], len(r.Columns))[:len(r.Columns)]
	for i := range d.cells {
		d.cells[i] = d.cells[i][:0]
	}
	var err error
	switch first.kind {
	case '[':
		err = d.cellsByPosition(first, r)
	case '{':
		err = d.cellsByName(first, r)
	default:
		err = d.at(first, fmt.Errorf("expected a row of %s: an array or an object", r.Name))
	}
	if err != nil {
		return Fact{}, err
	}
	var space [256]byte
	encoded := space[:0]
	for i, cell := range d.cells {
		if encoded = append(encoded, cell...); len(cell) == 0 {
			encoded = r.Columns[i].appendOmitted(encoded)
		}
	}
	fact, err := r.encodedFact(encoded)
	if err != nil {
		return Fact{}, d.at(first, err)
	}
	return fact, nil
}

func (d *decoder) cellsByPosition(start token, r *Relation) error {
	count := 0
	err := d.elements(func(t token) error {
		if count++; count > len(r.Columns) {
			return d.at(t, fmt.Errorf("%s, but the row has more", r.arity()))
		}
		return d.cell(t, r, count-1)
	})
	if err == nil && !r.takes(count) {
		return d.at(start, r.arityError(count))
	}
	return err
}

func (d *decoder) cellsByName(start token, r *Relation) error {
	err := d.members(func(name token) error {
		column := r.Column(name.text)
		if column < 0 {
			hint := cmp.Or(suggest.Hint(name.text, r.nameList(r.AllColumns())), "; it has "+r.names(r.AllColumns()))
			return d.at(name, fmt.Errorf("%s has no column %s%s", r.Name, excerpt(name.text), hint))
		}
		if len(d.cells[column]) > 0 { // in another letter case
			return d.at(name, fmt.Errorf("the row gives %s.%s twice", r.Name, r.Columns[column].Name))
		}
		t, err := d.next()
		if err != nil {
			return err
		}
		return d.cell(t, r, column)
	})
	if err != nil {
		return err
	}
	for i, cell := range d.cells {
		if len(cell) == 0 && !r.Columns[i].Optional() {
			return d.at(start, fmt.Errorf("the row has no value for %s.%s", r.Name, r.Columns[i].Name))
		}
	}
	return nil
}

func (d *decoder) cell(t token, r *Relation, i int) (err error) {
	column := &r.Columns[i]
	switch {
	case t.kind == '"', t.kind == '0' && column.Type.Numeric(), (t.kind == 't' || t.kind == 'f') && column.Type == Bool:
		d.cells[i], err = column.appendParsed(d.cells[i][:0], t.text)
	case t.kind == 'n':
		d.cells[i], err = column.appendNull(d.cells[i][:0])
	case t.kind == '[':
		err = fmt.Errorf("expected a value of type %s, not an array", column.Type)
	case t.kind == '{':
		err = fmt.Errorf("expected a value of type %s, not an object", column.Type)
	case column.Type == String:
		err = fmt.Errorf("expected a value of type string, not %.60s: put it in double quotes", t.text)
	default:
		err = fmt.Errorf("expected a value of type %s, not %.60s", column.Type, t.text)
	}
	if err != nil {
		return d.at(t, r.columnError(i, err))
	}
	return nil
}
