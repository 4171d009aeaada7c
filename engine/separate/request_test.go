package separate_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// payments has two payments by a committed member, and one by a pending member.
func payments(t testing.TB) *worlds.Database {
	return open(t, `relation Member(name string). relation Payment(id string, payer string, amount int). relation Note(text string).
		key Payment(id). include Payment(payer) in Member(name).`,
		`{"Member": [["North"]]}`,
		`{"Payment": [["p1", "North", 5]], "_Reference": [["Org1", "r1", "d1"]]}`,
		`{"Payment": [["p2", "North", 7]], "_Reference": [["Org1", "r2", "d2"]]}`,
		`{"Member": [["South"]]}`,
		`{"Payment": [["p3", "South", 9]]}`)
}

func ids(list string) []string { return strings.Split(list, ",") }

func expectRows(t *testing.T, result separate.Result, want string, invented ...separate.Cell) {
	t.Helper()
	if got := fmt.Sprint(result.Rows); got != want || !slices.Equal(result.Invented, invented) {
		t.Errorf("got %s with %v invented, want %s with %v", got, result.Invented, want, invented)
	}
}

func expectError(t *testing.T, db *worlds.Database, request separate.Request, want string) {
	t.Helper()
	if result, err := separate.Find(t.Context(), db, request); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %+v and the error %v, want %q", result, err, want)
	}
}

func TestBadRequests(t *testing.T) {
	db := payments(t)
	for want, request := range map[string]separate.Request{
		`cannot keep: no pending transaction has the id "T9"`:   {Keep: ids("T1,T9")},
		`cannot exclude: no pending transaction has the id ""`:  {Exclude: ids("")},
		`transaction "T2" is both kept and excluded`:            {Keep: ids("T1,T2"), Exclude: ids("T2")},
		`cannot add rows to "Pay": the schema has no such`:      {Using: ids("Pay")},
		`the limit on added rows is -1, and must be at least 0`: {MaxRows: new(-1)},
		`the starting rows: row 1 has no relation`:              {Rows: model.Facts{{}}},
		`the starting rows: `:                                   {Rows: model.Facts{{Relation: db.Schema().Relation("Member")}}},
	} {
		expectError(t, db, request, want)
	}
	expectError(t, nil, separate.Request{}, "no database")
}

func TestOwnRowsComeFirstAndAreNotCounted(t *testing.T) {
	db := payments(t)
	request := separate.Request{Exclude: ids("T1"), Keep: ids("T2"), Rows: rows(db, `{"Payment": [["p1", "East", 5]]}`)}
	expectRows(t, expectFewest(t, db, request, 1), `[Payment(id: "p1", payer: "East", amount: 5) Member(name: "East")]`)

	request.Rows = rows(db, `{"Note": [["again"], ["again"]]}`)
	expectRows(t, expect(t, db, request, separate.Found), `[Note(text: "again") Payment(id: "p1", payer: "North", amount: 1)]`, separate.Cell{Row: 1, Column: 2})
}

func TestReferencesOnlyWhenNamedAndThenFirst(t *testing.T) {
	db := payments(t)
	request := separate.Request{Exclude: ids("T1"), Keep: ids("T2")}
	expectRows(t, expect(t, db, request, separate.Found), `[Payment(id: "p1", payer: "North", amount: 1)]`, separate.Cell{Column: 2})

	request.Using = []string{"Payment", model.Reference.Name}
	for _, request.MaxRows = range []*int{nil, new(1)} {
		expectRows(t, expect(t, db, request, separate.Found), `[_Reference(msp: "Org1", ref: "r1", digest: "invented-1")]`, separate.Cell{Column: 2})
	}
}

func TestPermanentExclusionContradictsDirectly(t *testing.T) {
	db := payments(t)
	db.Remove("T3") // T4 now lacks its payer, whom a later transaction could supply.
	request := separate.Request{Exclude: ids("T4")}
	expectFewest(t, db, request, 0)

	request.Permanent = true
	expectRows(t, expectFewest(t, db, request, 1), `[Payment(id: "p3", payer: "North", amount: 1)]`, separate.Cell{Column: 2})
	request.Using = []string{model.Reference.Name}
	expect(t, db, request, separate.None)
}

func TestInventedValuesFitAndAreNew(t *testing.T) {
	db := open(t, `relation R(id int, s string, i int, d decimal, at timestamp, b bool). relation Used(i int).
		key R(id). include Used(i) in R(i).`,
		`{"R": [[7, "invented-1", 1, 1, "1970-01-01T00:00:01Z", true]]}`,
		`{"R": [[8, "invented-3", 3, 3, "1970-01-01T00:00:03Z", false]]}`, `{"Used": [[7]]}`)
	result := expect(t, db, separate.Request{Exclude: ids("T1,T2")}, separate.Found)
	in := instance{Database: partsOf(t, db), Request: separate.Request{Exclude: ids("T1,T2")}}
	in.checkValues(t, result)
	if len(result.Invented) != 5 || !in.separates(result.Rows) {
		t.Errorf("got %+v, want a row that separates, with all but its key invented", result)
	}
}

func TestCopiesOfAnInventedBoolAreMarked(t *testing.T) {
	db := open(t, "relation R(id int, kind int, ok bool). relation Use(id int, kind int). fd R(kind -> ok). include Use(id, kind) in R(id, kind).",
		"{}", `{"Use": [[1, 7], [2, 7]]}`)
	expectRows(t, expect(t, db, separate.Request{Keep: ids("T1")}, separate.Found),
		"[R(id: 2, kind: 7, ok: false) R(id: 1, kind: 7, ok: false)]", separate.Cell{Column: 2}, separate.Cell{Row: 1, Column: 2})
}

func TestFreshValuesFromTheCaller(t *testing.T) {
	db, calls := payments(t), 0
	request := separate.Request{Exclude: ids("T1"), Fresh: func(r *model.Relation, column int) (model.Value, error) {
		calls++
		return numbered(r.Columns[column].Type, 3+2*calls), nil // 5, 7 and 9 are in use.
	}}
	expectRows(t, expect(t, db, request, separate.Found), `[Payment(id: "p1", payer: "North", amount: 11)]`, separate.Cell{Column: 2})

	for want, value := range map[string]model.Value{
		"Payment.amount is of type int, but the fresh value given for it has type string": numbered(model.String, 1),
		"has no type":    {},
		"already in use": numbered(model.Int, 5),
	} {
		request.Fresh = func(*model.Relation, int) (model.Value, error) { return value, nil }
		expectError(t, db, request, want)
	}
	request.Fresh = func(*model.Relation, int) (model.Value, error) { return model.Value{}, errors.New("none left") }
	expectError(t, db, request, "get a fresh value for Payment.amount: none left")
}

// interrupted is a state that calls a function before each lookup.
type interrupted struct {
	model.State
	before func() error
}

func (s interrupted) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	if err := s.before(); err != nil {
		return nil, err
	}
	return s.State.Lookup(ctx, q)
}

// expiring is a context whose deadline passes when it is told to.
type expiring struct {
	context.Context
	err error
}

func (c *expiring) Err() error { return c.err }

// TestInterruptionGivesNoWrongAnswer stops the search at each read of the state.
func TestInterruptionGivesNoWrongAnswer(t *testing.T) {
	broken := errors.New("the disk failed")
	for _, request := range []separate.Request{
		{Keep: ids("T2,T4"), Exclude: ids("T1")},
		{Exclude: ids("T1,T2,T4"), MaxRows: new(2)},
	} {
		db, reads := payments(t), 0
		state := db.State()
		db.SetState(interrupted{state, func() error { reads++; return nil }})
		answer := must(separate.Find(t.Context(), db, request))
		for stop := range reads {
			for _, cause := range []error{broken, context.Canceled, context.DeadlineExceeded} {
				ctx, left := &expiring{Context: t.Context()}, stop
				db.SetState(interrupted{state, func() error {
					if left--; left != -1 {
						return nil
					} else if errors.Is(cause, broken) {
						return broken
					}
					ctx.err = cause
					return nil
				}})
				result, err := separate.Find(ctx, db, request)
				if ctx.err != nil && err == nil && reflect.DeepEqual(result, answer) {
					continue // The search ended before it next looked at the context.
				}
				if errors.Is(cause, context.DeadlineExceeded) {
					if err != nil || result.Outcome != separate.Unknown {
						t.Fatalf("deadline at read %d: got %+v, %v", stop, result, err)
					}
				} else if !errors.Is(err, cause) {
					t.Fatalf("%v at read %d: got %+v, %v", cause, stop, result, err)
				}
			}
		}
	}
}

func TestPassedDeadlineIsUnknown(t *testing.T) {
	ctx, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	result, err := separate.Find(ctx, payments(t), separate.Request{Exclude: ids("T1")})
	if err != nil || result.Outcome != separate.Unknown || !strings.Contains(result.Reason, "deadline") {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestDatabaseIsOnlyRead(t *testing.T) {
	db := payments(t)
	before, request := partsOf(t, db), separate.Request{Keep: ids("T2,T4"), Exclude: ids("T1")}
	results := make([]separate.Result, 4)
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() { results[i] = must(separate.Find(t.Context(), db, request)) })
	}
	group.Wait()
	if !reflect.DeepEqual(before, partsOf(t, db)) {
		t.Error("the database changed")
	}
	for _, result := range results {
		if !reflect.DeepEqual(result, results[0]) {
			t.Errorf("one request gave %+v and %+v", result, results[0])
		}
	}
}
