package sqltest_test

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
	"github.com/foresee-ledger/foresee/engine/model"
)

// checkOptimiser checks that it keeps the rows of a bound plan, also when columns are given.
func (tr *trial) checkOptimiser(q sqltest.Query, bound *plan.Query, state model.State, want []naive.Row) error {
	optimised, _ := optimise.Query(bound, nil)
	got, err := evaluate(tr.Context(), optimised, state)
	if err != nil {
		return err
	}
	cutByFaults := slices.ContainsFunc(want, faulty) && bound.Limit != nil // Rows with faults tie.
	if !sameBag(lines(got, exactly), lines(want, exactly)) && !cutByFaults {
		return fmt.Errorf("gives %v, but once optimised %v", lines(want, exactly), lines(got, exactly))
	}
	whole := &plan.Query{Root: bound.Root, Types: bound.Types}
	var given []plan.Column
	for range 1 + tr.random.IntN(2) {
		column := bound.Outputs[tr.random.IntN(len(bound.Outputs))].Column
		if all := plan.Columns(bound.Root); tr.random.IntN(2) == 0 && !mayHaveTies.MatchString(q.Text) && !slices.Contains(q.Features, "view") {
			column = all[tr.random.IntN(len(all))]
		}
		if !slices.Contains(given, column) {
			given, whole.Outputs = append(given, column), append(whole.Outputs, plan.Output{Name: fmt.Sprint(column), Column: column})
		}
	}
	whole.Outputs = append(whole.Outputs, bound.Outputs...)
	return tr.checkGiven(whole, given, state)
}

// mayHaveTies matches where a column that is not selected may depend on the order of rows.
var mayHaveTies = regexp.MustCompile(`OVER|LIMIT|OFFSET|FETCH`)

// checkGiven takes a query whose first outputs are the given columns.
func (tr *trial) checkGiven(q *plan.Query, given []plan.Column, state model.State) error {
	all, err := evaluate(tr.Context(), q, state)
	if err != nil {
		return err
	}
	optimised, columns := optimise.Query(q, given)
	parameters, wanted := make([]naive.Parameter, len(given)), slices.Clone(all)
	for i, column := range columns {
		var v scalar.Value
		if len(wanted) > 0 {
			v = wanted[tr.random.IntN(len(wanted))].Values[i]
		}
		if parameters[i].Column = column; !v.IsNull() && !v.IsFault() {
			parameters[i].Value = v
			wanted = slices.DeleteFunc(wanted, func(row naive.Row) bool { return exactly(row.Values[i]) != exactly(v) })
		}
	}
	got, err := evaluate(tr.Context(), optimised, state, parameters...)
	if err != nil {
		return err
	}
	if !within(lines(wanted, exactly), lines(got, exactly)) || !within(lines(got, exactly), lines(all, exactly)) {
		return fmt.Errorf("with columns %v first it gives %v, but given %v it gives %v", given, lines(all, exactly), parameters, lines(got, exactly))
	}
	return nil
}
