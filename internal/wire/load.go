package wire

import (
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Load is one call of the chaincode's LoadReferences: rows of [model.Reference].
type Load model.Facts

// ParseLoad reads LoadReferences' argument.
func ParseLoad(schema *model.Schema, rows string) (Load, error) {
	if len(rows) > MaxAppendBytes {
		return nil, tooLarge(len(rows))
	}
	facts, err := parseRows(schema, rows)
	return Load(facts), err
}

// Argument returns what [ParseLoad] reads.
func (l Load) Argument() (string, error) {
	rows, err := model.Facts(l).MarshalJSON()
	return string(rows), err
}

// Plan makes every check that needs no state, and works out the keys.
func (l Load) Plan(schema *model.Schema) (Plan, error) {
	if len(l) == 0 {
		return Plan{}, errors.New("there are no references to load")
	}
	for _, fact := range l {
		if fact.Relation != model.Reference {
			return Plan{}, fmt.Errorf("only rows of %s can be loaded: append those of %s", model.Reference.Name, fact.Relation.Name)
		}
	}
	argument, err := l.Argument()
	if err != nil {
		return Plan{}, err
	}
	return plan(schema, model.Facts(l), len(argument))
}
