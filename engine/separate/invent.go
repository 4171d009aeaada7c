package separate

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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

func (p *problem) newInventor() inventor {
	in := inventor{p, map[model.Value]bool{}, map[model.Type]uint64{}}
	for _, fact := range p.own {
		for _, v := range fact.Row.AppendValues(nil) {
			in.taken[v] = true
		}
	}
	return in
}

// invent returns the rows with each variable replaced by its own fresh value.
func (p *problem) invent(rows []candidate) []candidate {
	in := p.newInventor()
	for _, r := range rows {
		for _, column := range r.invented {
			if v := r.Row.Value(column); !isVariable(r.Relation, column, v) {
				in.taken[v] = true
			}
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
			v = in.next(model.Column{Type: c.Type}, attempt)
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
// Under a column's limits the count wraps round.
func (in inventor) next(c model.Column, attempt int) model.Value {
	const doublings, days, secondsPerDay = 40, 100 * 365, 24 * 60 * 60
	in.counts[c.Type] += 1 << (attempt % doublings)
	n := int64(in.counts[c.Type] % (1 << 62))
	switch t := c.Type; t {
	case model.String:
		return mustParse(t, inventedText(n, c.Length))
	case model.Timestamp:
		return mustParse(t, time.Unix(n%(days*secondsPerDay), 0).UTC().Format(time.RFC3339))
	case model.Date:
		return mustParse(t, time.Unix(n%days*secondsPerDay, 0).UTC().Format(time.DateOnly))
	case model.Time:
		return mustParse(t, time.Unix(n%secondsPerDay, 0).UTC().Format(time.TimeOnly))
	case model.UUID:
		return mustParse(t, fmt.Sprintf("%032x", n))
	default:
		return mustParse(t, inventedNumber(n, c))
	}
}

func inventedText(n int64, length int) string {
	text := "invented-" + strconv.FormatInt(n, 10)
	if length == 0 || len(text) <= length {
		return text
	}
	text = strings.ToUpper(strconv.FormatInt(n, 36))
	return text[max(0, len(text)-length):]
}

// inventedNumber is n if that fits, and otherwise its last digits in the column's last places.
func inventedNumber(n int64, c model.Column) string {
	if c.Bits > 0 {
		n %= 1 << (c.Bits - 1)
	}
	digits := strconv.FormatInt(n, 10)
	if c.Precision == 0 || c.Scale >= 0 && len(digits) <= c.Precision-c.Scale {
		return digits
	}
	return fmt.Sprintf("%se%d", digits[max(0, len(digits)-c.Precision):], -c.Scale)
}

// own returns a fresh value within a column's limits, if it soon finds one.
func (in inventor) own(at place) (model.Value, bool) {
	const attempts = 100
	places := in.linked(at)
	for attempt := range attempts {
		if v := in.next(at.relation.Columns[at.column], attempt); v.Type() != 0 && !in.inUse(v, places) {
			in.taken[v] = true
			return v, true
		}
	}
	return model.Value{}, false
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
