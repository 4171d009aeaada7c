package snapshot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

// readJSON visits each transaction of a text: one a line, or else one after another
// or in an array. An error of the visitor's is placed on the transaction's first line.
func readJSON(ctx context.Context, schema *model.Schema, text textfile.Text, visit func(model.Transaction) error) error {
	endLinesWithLF(text.Data)
	parse := func(offset int, value []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		tx, err := schema.ParseTransaction(value)
		if within, ok := errors.AsType[*model.InputError](err); ok {
			fault := text.Fault(offset, within.Err)
			if fault.Line, fault.Column = fault.Line+within.Line-1, fault.Column+within.Column-1; within.Line > 1 {
				fault.Column = within.Column
			}
			return fault
		} else if err == nil {
			err = visit(tx)
		}
		if err != nil {
			return &model.InputError{File: text.Name, Line: text.Line(offset), Err: err}
		}
		return nil
	}
	first, _, _ := bytes.Cut(bytes.TrimSpace(text.Data), []byte("\n"))
	if len(first) == 0 || first[0] == '{' && (len(first) > model.MaxTransactionBytes || jsontext.Value(first).IsValid()) {
		return eachLine(text.Data, parse)
	}
	return eachValue(text, parse)
}

// endLinesWithLF changes each bare CR in place. No string in JSON can hold one.
func endLinesWithLF(data []byte) {
	for i := bytes.IndexByte(data, '\r'); i >= 0; i = bytes.IndexByte(data, '\r') {
		if !bytes.HasPrefix(data[i:], []byte("\r\n")) {
			data[i] = '\n'
		}
		data = data[i+1:]
	}
}

func eachLine(data []byte, parse func(offset int, value []byte) error) error {
	offset := 0
	for line := range bytes.Lines(data) {
		if len(bytes.TrimSpace(line)) > 0 {
			if err := parse(offset, bytes.TrimRight(line, "\r\n")); err != nil {
				return err
			}
		}
		offset += len(line)
	}
	return nil
}

func eachValue(text textfile.Text, parse func(offset int, value []byte) error) error {
	d := jsontext.NewDecoder(bytes.NewBuffer(text.Data))
	for {
		var value jsontext.Value
		var err error
		if kind := d.PeekKind(); kind == '[' && d.StackDepth() == 0 || kind == ']' {
			_, err = d.ReadToken()
		} else if value, err = d.ReadValue(); err == nil {
			if err := parse(int(d.InputOffset())-len(value), value); err != nil {
				return err
			}
		}
		syntax, broken := errors.AsType[*jsontext.SyntacticError](err)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return text.Fault(len(bytes.TrimRight(text.Data, "\r\n")), errors.New("the JSON ends too soon"))
		case broken:
			return text.Fault(int(syntax.ByteOffset), fmt.Errorf("bad JSON: %w", syntax.Err))
		case err != nil:
			return err
		}
	}
}
