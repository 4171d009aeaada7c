package separate

import (
	"strconv"

	"github.com/foresee-ledger/foresee/engine/model"
)

// A variable stands for a value that is not chosen yet: the labelled null of the
// chase. It is a model.Value of another type than its column's, so it equals no
// real value there, and a row with variables is indexed and compared just as it
// will be once they are replaced by fresh values.

// variable returns the nth variable for columns of type t.
func variable(n int, t model.Type) model.Value {
	other := model.String
	if t == model.String {
		other = model.Int
	}
	return mustParse(other, strconv.Itoa(n))
}

// mustParse is for text that this package wrote to fit the type.
func mustParse(t model.Type, text string) model.Value {
	v, _ := model.ParseValue(t, text)
	return v
}

func isVariable(r *model.Relation, column int, v model.Value) bool {
	return v.Type() != r.Columns[column].Type && !v.IsNull()
}

func isGround(q model.Query) bool {
	var space [8]model.Value
	for i, v := range q.Key.AppendValues(space[:0]) {
		if isVariable(q.Relation, q.Columns[i], v) {
			return false
		}
	}
	return true
}

// groundPart returns q without the columns in which it has variables.
func groundPart(q model.Query) model.Query {
	part := model.Query{Relation: q.Relation}
	var key []model.Value
	for i, v := range keyValues(nil, q) {
		if !isVariable(q.Relation, q.Columns[i], v) {
			part.Columns, key = append(part.Columns, q.Columns[i]), append(key, v)
		}
	}
	part.Key = model.NewRow(key...)
	return part
}

// complete returns the row that matches q and has fill's values elsewhere.
func complete(q model.Query, fill func(column int) model.Value) model.Fact {
	values := make([]model.Value, len(q.Relation.Columns))
	for i, v := range keyValues(nil, q) {
		values[q.Columns[i]] = v
	}
	for column, v := range values {
		if v == (model.Value{}) {
			values[column] = fill(column)
		}
	}
	return model.Fact{Relation: q.Relation, Row: model.NewRow(values...)}
}
