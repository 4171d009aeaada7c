package separate

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
)

// maxAttempts is how many values in a row may turn out not to be fresh.
const maxAttempts = 1000

// candidate is an added row, with the columns whose values are made up.
type candidate struct {
	model.Fact
	invented []int
}

// inventor replaces variables by fresh values.
type inventor struct {
	*problem
	taken  map[model.Value]bool // by the user's rows, or already invented
	counts map[model.Type]uint64
}

// invent returns the rows with each variable replaced by its own fresh value.
func (p *problem) invent(rows []candidate) []candidate {
	in := inventor{p, map[model.Value]bool{}, map[model.Type]uint64{}}
	for _, fact := range p.own {
		for _, v := range fact.Row.AppendValues(nil) {
			in.taken[v] = true
		}
	}
	chosen := map[model.Value]model.Value{}
	for i, r := range rows {
		values := r.Row.AppendValues(nil)
		for column, v := range values {
			if !isVariable(r.Relation, column, v) {
				continue
			}
			if _, known := chosen[v]; !known {
				chosen[v] = in.value(r.Relation, column)
			}
			if values[column] = chosen[v]; p.Err() != nil {
				return nil
			}
		}
		rows[i].Row = model.NewRow(values...)
	}
	return rows
}

func (in inventor) value(r *model.Relation, column int) model.Value {
	c, places := r.Columns[column], in.linked(place{r, column})
	for attempt := 0; attempt < maxAttempts && !in.Stopped(); attempt++ {
		var v model.Value
		var err error
		if in.fresh == nil {
			v = in.next(c.Type, attempt)
		} else if v, err = in.fresh(r, column); err != nil {
			in.Fail(fmt.Errorf("get a fresh value for %s.%s: %w", r.Name, c.Name, err))
		} else if v.Type() != c.Type {
			in.Fail(fmt.Errorf("%s.%s is of type %s, but the fresh value given for it has %s", r.Name, c.Name, c.Type, typeOf(v)))
		}
		if in.Err() == nil && !in.inUse(v, places) {
			in.taken[v] = true
			return v
		}
	}
	in.Fail(fmt.Errorf("get a fresh value for %s.%s: %d in a row were already in use", r.Name, c.Name, maxAttempts))
	return model.Value{}
}

func typeOf(v model.Value) string {
	if v.Type() == 0 {
		return "no type"
	}
	return "type " + v.Type().String()
}

// next counts upwards, in steps that double while the values are in use, so that a
// run of n used values costs about log n attempts.
func (in inventor) next(t model.Type, attempt int) model.Value {
	const doublings, seconds = 40, 100 * 365 * 24 * 60 * 60
	in.counts[t] += 1 << (attempt % doublings)
	n := in.counts[t] % (1 << 62)
	switch t {
	case model.String:
		return mustParse(t, "invented-"+strconv.FormatUint(n, 10))
	case model.Timestamp:
		return mustParse(t, time.Unix(int64(n%seconds), 0).UTC().Format(time.RFC3339))
	default:
		return mustParse(t, strconv.FormatUint(n, 10))
	}
}

// place is a column of a relation.
type place struct {
	relation *model.Relation
	column   int
}

// linked returns a column with all that inclusion dependencies tie to it, directly
// or not. No constraint compares its values with those in any other.
func (p *problem) linked(start place) []place {
	places := []place{start}
	for i := 0; i < len(places); i++ {
		for _, source := range p.Schema().Relations {
			for _, in := range source.Inclusions {
				for j, column := range in.Columns {
					ends := [2]place{{source, column}, {in.Target, in.TargetColumns[j]}}
					if near := slices.Index(ends[:], places[i]); near >= 0 && !slices.Contains(places, ends[1-near]) {
						places = append(places, ends[1-near])
					}
				}
			}
		}
	}
	return places
}

func (in inventor) inUse(v model.Value, places []place) bool {
	return in.taken[v] || slices.ContainsFunc(places, func(at place) bool {
		q := model.Query{Relation: at.relation, Columns: []int{at.column}, Key: model.NewRow(v), Limit: 1}
		return len(in.Lookup(q)) > 0 || len(in.Ledger(q)) > 0
	})
}
