package model

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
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
