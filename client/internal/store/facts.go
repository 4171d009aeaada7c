package store

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
)

// encodeFacts writes each fact as its relation's name and its row's stored form,
// each after its length as a varint.
func encodeFacts(facts model.Facts) []byte {
	var data []byte
	for _, fact := range facts {
		row, _ := fact.Row.MarshalBinary() // Never fails.
		data = append(binary.AppendUvarint(data, uint64(len(fact.Relation.Name))), fact.Relation.Name...)
		data = append(binary.AppendUvarint(data, uint64(len(row))), row...)
	}
	return data
}

var errDamaged = errors.New("its rows are damaged")

// decodeFacts gives an entry the claims and rows that encodeFacts wrote.
func decodeFacts(schema *model.Schema, data []byte, e *lifecycle.Entry) error {
	for len(data) > 0 {
		var fields [2][]byte
		for i := range fields {
			size, n := binary.Uvarint(data)
			if n <= 0 || size > uint64(len(data)-n) {
				return errDamaged
			}
			fields[i], data = data[n:n+int(size)], data[n+int(size):]
		}
		fact := model.Fact{Relation: schema.Relation(string(fields[0]))}
		if fact.Relation == nil {
			return fmt.Errorf("the ledger's schema has no relation %q", fields[0])
		}
		if err := fact.Row.UnmarshalBinary(fields[1]); err != nil {
			return err
		}
		if fact.Relation != model.Reference {
			e.Append.Rows = append(e.Append.Rows, fact)
			continue
		}
		if len(fact.Row.AppendValues(nil)) != len(model.Reference.Columns) {
			return errDamaged
		}
		e.Claims = append(e.Claims, fact)
		e.Append.References = append(e.Append.References, lifecycle.ParseClaim(fact).Ref)
	}
	if len(e.Claims) == 0 {
		return errDamaged
	}
	return nil
}
