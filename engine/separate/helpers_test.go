package separate_test

import (
	"context"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// open returns a database from a schema and rows in JSON. The pending
// transactions are T1, T2 and so on.
func open(t testing.TB, source, state string, pending ...string) *worlds.Database {
	schema := must(lang.ParseSchema("", source))
	db := worlds.New(schema, must(worlds.NewState(t.Context(), schema, must(schema.ParseRows([]byte(state))))))
	for i, text := range pending {
		if err := db.Add(model.Transaction{ID: fmt.Sprint("T", i+1), Rows: rows(db, text)}); err != nil {
			t.Fatal(err)
		}
	}
	return db
}

func rows(db *worlds.Database, text string) model.Facts {
	return must(db.Schema().ParseRows([]byte(text)))
}

// tester is a test, a benchmark or a case of a property.
type tester interface {
	rapid.TB
	Context() context.Context
}

// expect runs a request, and fails the test unless it has the outcome.
func expect(t tester, db *worlds.Database, request separate.Request, want separate.Outcome) separate.Result {
	t.Helper()
	result, err := separate.Find(t.Context(), db, request)
	if err != nil {
		t.Fatal(err)
	} else if result.Outcome != want {
		t.Fatalf("got %+v, want %s", result, want)
	}
	return result
}

// expectFewest checks that KSEP finds an answer at fewest rows and none below.
func expectFewest(t tester, db *worlds.Database, request separate.Request, fewest int) separate.Result {
	t.Helper()
	if fewest > 0 {
		request.MaxRows = new(fewest - 1)
		expect(t, db, request, separate.None)
	}
	request.MaxRows = &fewest
	result := expect(t, db, request, separate.Found)
	if added := len(result.Rows) - len(request.Rows); added != fewest {
		t.Fatalf("added %d rows, want %d: %v", added, fewest, result.Rows)
	}
	return result
}
