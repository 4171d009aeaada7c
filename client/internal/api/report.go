package api

import (
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Coverage is a [pool.Coverage].
type Coverage struct {
	Height   uint64 `json:"height"`
	Revision int64  `json:"revision"`
	Pending  int    `json:"pending"`
}

// Report has the JSON of the CLI's check, and the types that a reader needs to
// get its values back.
type Report struct {
	Verdict  dcsat.Verdict `json:"verdict"`
	Results  []result      `json:"results"`
	Coverage Coverage      `json:"coverage"`
	Cause    judge.Cause   `json:"cause,omitempty"`
	Obstacle string        `json:"obstacle,omitempty"`
}

type result struct {
	Rule     string        `json:"rule"`
	Verdict  dcsat.Verdict `json:"verdict"`
	Findings []finding     `json:"findings"`
	More     bool          `json:"more"`
	Reason   string        `json:"reason,omitempty"`
}

type finding struct {
	Text      string         `json:"text"`
	Bindings  jsontext.Value `json:"bindings"`
	Variables []variable     `json:"variables"`
	Witness   []string       `json:"witness"`
	Rows      []evidence     `json:"rows,omitempty"`
	Absent    []string       `json:"absent,omitempty"`
	Total     *total         `json:"total,omitzero"`
	Fault     string         `json:"fault,omitempty"`
}

type variable struct {
	Name  string `json:"name"`
	Type  string `json:"type"`
	Value string `json:"value"`
	Scale int    `json:"scale,omitzero"`
}

type evidence struct {
	Relation    string         `json:"relation"`
	Row         jsontext.Value `json:"row"`
	Transaction string         `json:"transaction,omitempty"`
}

type total struct {
	Aggregate  string `json:"aggregate"`
	Value      string `json:"value"`
	Committed  string `json:"committed,omitempty"`
	Operator   string `json:"operator"`
	Bound      string `json:"bound"`
	BoundType  string `json:"bound_type"`
	BoundScale int    `json:"bound_scale,omitzero"`
	Against    string `json:"against,omitempty"`
}

// FromReport converts a report.
func FromReport(r pool.Report) (Report, error) {
	results, err := Each(r.Results, func(r dcsat.Result) (result, error) {
		findings, err := Each(r.Findings, fromFinding)
		return result{r.Rule, r.Verdict, findings, r.More, r.Reason}, err
	})
	return Report{r.Verdict(), results, Coverage(r.Coverage), r.Cause, r.Obstacle}, err
}

func fromFinding(f dcsat.Finding) (converted finding, err error) {
	converted = finding{Text: f.String(), Witness: f.Witness, Absent: f.Absent, Fault: f.Fault}
	if converted.Bindings, err = f.Bindings.MarshalJSON(); err != nil {
		return converted, err
	}
	for _, b := range f.Bindings {
		converted.Variables = append(converted.Variables, variable{b.Name, typeName(b.Value), b.Value.Text(), b.Scale})
	}
	if t := f.Total; t != nil {
		converted.Total = &total{t.Aggregate, t.Value, t.Committed, t.Operator, t.Bound.Text(), typeName(t.Bound), t.BoundScale, t.Against}
	}
	converted.Rows, err = Each(f.Rows, func(e dcsat.Evidence) (evidence, error) {
		row, err := e.Fact.MarshalJSON()
		return evidence{e.Relation, row, e.Transaction}, err
	})
	return converted, err
}

// Report undoes [FromReport].
func (r Report) Report(schema *model.Schema) (pool.Report, error) {
	results, err := Each(r.Results, func(r result) (dcsat.Result, error) {
		findings, err := Each(r.Findings, func(f finding) (dcsat.Finding, error) { return f.finding(schema) })
		return dcsat.Result{Rule: r.Rule, Verdict: r.Verdict, Findings: findings, More: r.More, Reason: r.Reason}, err
	})
	report := pool.Report{Report: dcsat.Report{Results: results}, Coverage: pool.Coverage(r.Coverage), Cause: r.Cause, Obstacle: r.Obstacle}
	if err == nil && report.Verdict() != r.Verdict { // An answer that lacks its results must not read as safe.
		err = fmt.Errorf("the verdict %q is not that of the results", r.Verdict)
	}
	return report, err
}

func (f finding) finding(schema *model.Schema) (converted dcsat.Finding, err error) {
	converted = dcsat.Finding{Witness: f.Witness, Absent: f.Absent, Fault: f.Fault}
	converted.Bindings, err = Each(f.Variables, func(v variable) (dcsat.Binding, error) {
		value, err := parseValue(v.Type, v.Value)
		return dcsat.Binding{Name: v.Name, Value: value, Scale: v.Scale}, err
	})
	if t := f.Total; t != nil && err == nil {
		converted.Total = &dcsat.Total{Aggregate: t.Aggregate, Value: t.Value, Committed: t.Committed, Operator: t.Operator, BoundScale: t.BoundScale, Against: t.Against}
		converted.Total.Bound, err = parseValue(t.BoundType, t.Bound)
	}
	if err != nil {
		return converted, err
	}
	converted.Rows, err = Each(f.Rows, func(e evidence) (dcsat.Evidence, error) {
		r := schema.Relation(e.Relation)
		if r == nil {
			return dcsat.Evidence{}, fmt.Errorf("the schema has no relation %q", e.Relation)
		}
		fact, err := r.ParseRow(e.Row)
		return dcsat.Evidence{Relation: e.Relation, Fact: fact, Transaction: e.Transaction}, err
	})
	return converted, err
}

const nullType = "null"

func typeName(v model.Value) string {
	if v.IsNull() {
		return nullType
	}
	return v.Type().String()
}

func parseValue(typeName, text string) (model.Value, error) {
	if typeName == nullType {
		return model.Null(), nil
	}
	types := []model.Type{model.String, model.Int, model.Decimal, model.Bool, model.Timestamp, model.Date, model.Time, model.UUID}
	i := slices.IndexFunc(types, func(t model.Type) bool { return t.String() == typeName })
	if i < 0 {
		return model.Value{}, fmt.Errorf("unknown type %q", typeName)
	}
	return model.ParseValue(types[i], text)
}
