package model

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

// ParseTransaction reads {"id": ..., "rows": {"Relation": [row, ...]}}, where a
// row is an array in column order or an object by column name. It may leave
// out a column that is [Column.Optional], in an array only at the end. The id is
// optional. An error is an [*InputError].
func (s *Schema) ParseTransaction(data []byte) (Transaction, error) {
	return decode(data, func(d *decoder) (Transaction, error) { return d.transaction(s) })
}

// ParseRows reads the "rows" object of a transaction.
func (s *Schema) ParseRows(data []byte) (Facts, error) {
	return decode(data, func(d *decoder) (Facts, error) { return d.rows(s) })
}

// ParseRow reads one row, an array in column order or an object by column name.
// Like [Relation.Fact], it does not run the relation's Checks.
func (r *Relation) ParseRow(data []byte) (Fact, error) {
	return decode(data, func(d *decoder) (Fact, error) { return d.row(r) })
}

// decoder reads JSON strictly. Unlike encoding/json, it refuses invalid UTF-8
// and repeated names, which would otherwise change a user's data silently.
type decoder struct {
	json  jsontext.Decoder
	data  []byte
	text  string   // the data again, so that a token's text needs no copy of its own
	cells [][]byte // the stored form of each value of the current row
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func decode[T Transaction | Facts | Fact](data []byte, read func(*decoder) (T, error)) (T, error) {
	if len(data) > MaxTransactionBytes {
		var none T
		return none, errorAt(data, 0, fmt.Errorf("the transaction has %d bytes, which is over the limit of %d", len(data), MaxTransactionBytes))
	}
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	data = bytes.TrimPrefix(data, []byte("\uFEFF")) // Some editors begin every file with a byte order mark.
	d.data, d.text = data, string(data)
	d.json.Reset(bytes.NewBuffer(data))
	result, err := read(d)
	if err == nil {
		if rest := bytes.TrimLeft(data[d.json.InputOffset():], " \t\r\n"); len(rest) > 0 {
			err = errorAt(data, len(data)-len(rest), errors.New("unexpected text after the end of the JSON value"))
		}
	}
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

// token is a JSON token with the offset at which it starts.
type token struct {
	kind   jsontext.Kind
	text   string
	offset int
}

func (d *decoder) next() (token, error) {
	offset := int(d.json.InputOffset())
	for offset < len(d.data) && (d.data[offset] <= ' ' || d.data[offset] == ',' || d.data[offset] == ':') {
		offset++
	}
	t, err := d.json.ReadToken()
	if err != nil {
		return token{}, d.explain(err, offset)
	}
	kind, text := t.Kind(), d.text[offset:d.json.InputOffset()]
	if kind == '"' {
		if text = text[1 : len(text)-1]; strings.IndexByte(text, '\\') >= 0 {
			text = t.String()
		}
	}
	return token{kind, text, offset}, nil
}

func (d *decoder) explain(err error, offset int) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errorAt(d.data, len(d.data), errors.New("the JSON ends too soon"))
	} else if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return errorAt(d.data, int(syntax.ByteOffset), fmt.Errorf("bad JSON: %w", syntax.Err))
	}
	return errorAt(d.data, offset, err)
}

func (d *decoder) at(t token, err error) error { return errorAt(d.data, t.offset, err) }

func (d *decoder) expect(kind jsontext.Kind, what string) (token, error) {
	t, err := d.next()
	if err == nil && t.kind != kind {
		err = d.at(t, fmt.Errorf("expected %s", what))
	}
	return t, err
}

// members calls read with each name of the object just opened.
func (d *decoder) members(read func(name token) error) error {
	for {
		name, err := d.next()
		if err != nil || name.kind == '}' {
			return err
		}
		if err := read(name); err != nil {
			return err
		}
	}
}

// elements calls read with the first token of each element of the array just opened.
func (d *decoder) elements(read func(first token) error) error {
	for {
		first, err := d.next()
		if err != nil || first.kind == ']' {
			return err
		}
		if err := read(first); err != nil {
			return err
		}
	}
}

func (d *decoder) transaction(s *Schema) (tx Transaction, err error) {
	start, err := d.expect('{', `a transaction: {"id": ..., "rows": {...}}`)
	if err != nil {
		return tx, err
	}
	err = d.members(func(name token) (err error) {
		switch name.text {
		case "id":
			tx.ID, err = d.id()
		case "rows":
			tx.Rows, err = d.rows(s)
		default:
			err = d.at(name, fmt.Errorf(`unknown field %s: a transaction has "id" and "rows"`, excerpt(name.text)))
		}
		return err
	})
	if err == nil && tx.Rows == nil {
		err = d.at(start, errors.New(`the transaction has no "rows"`))
	}
	return tx, err
}

func (d *decoder) id() (string, error) {
	t, err := d.expect('"', "the id as a string")
	if err != nil {
		return "", err
	}
	if err := CheckID(t.text); err != nil {
		return "", d.at(t, fmt.Errorf("bad id: %w", err))
	}
	return strings.Clone(t.text), nil
}

func (d *decoder) rows(s *Schema) (Facts, error) {
	if _, err := d.expect('{', `rows by relation: {"Relation": [...]}`); err != nil {
		return nil, err
	}
	facts := Facts{}
	err := d.members(func(name token) error {
		relation, err := s.Find(name.text)
		if err != nil {
			return d.at(name, err)
		}
		if _, err := d.expect('[', "an array of rows"); err != nil {
			return err
		}
		return d.elements(func(first token) error {
			if len(facts) == MaxTransactionRows {
				return d.at(first, fmt.Errorf("the transaction is over the limit of %d rows", MaxTransactionRows))
			}
			fact, err := d.rowFrom(first, relation)
			if err != nil {
				return err
			}
			if err := fact.runChecks(); err != nil {
				return d.at(first, err)
			}
			facts = append(facts, fact)
			return nil
		})
	})
	return facts, err
}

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
