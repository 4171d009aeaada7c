package separate_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/separate"
)

const chain = `relation Node(id int, parent int). relation Tag(id int). relation Use(id int).
	key Node(id). include Node(parent) in Node(id). include Use(id) in Tag(id).`

func TestReasons(t *testing.T) {
	db := open(t, chain, `{"Node": [[0, 0]]}`,
		`{"Node": [[1, 0]]}`, `{"Node": [[1, 1]]}`, `{"Node": [[0, 1]]}`, `{"Tag": [[1]]}`, `{"Node": [[1, 0]]}`,
		`{"Use": [[2]]}`, `{"Node": [[2, 3]]}`, `{"Node": [[3, 2]]}`, `{"Node": [[0, 0]], "Tag": [[3]]}`, `{"Use": [[1]]}`)
	for want, request := range map[string]separate.Request{
		"the kept transactions T1 and T2 conflict: Node(id: 1, parent: 1) breaks key Node(id)": {Keep: ids("T1,T2")},
		"T3 cannot be kept: Node(id: 0, parent: 1) breaks key Node(id)":                        {Keep: ids("T3")},
		"the starting rows conflict with the kept transaction T1":                              {Keep: ids("T1"), Rows: rows(db, `{"Node": [[1, 1]]}`)},
		"the starting rows cannot be appended: Node(id: 0, parent: 1) breaks":                  {Rows: rows(db, `{"Node": [[0, 1]]}`)},
		"T5 cannot be excluded: each of its rows is committed, or is in a kept":                {Keep: ids("T1"), Exclude: ids("T5")},
		"T4 cannot be excluded: there is no key or functional dependency to contradict in it":  {Exclude: ids("T4")},
		"to contradict in it or in T4, which it can follow":                                    {Exclude: ids("T10")},
		"T1 cannot be excluded: it can be contradicted only in Node, where rows may not be":    {Exclude: ids("T1"), Using: ids("Tag")},
		"T9 cannot be excluded: whatever would contradict a row in it also contradicts a row":  {Exclude: ids("T9")},
		"T6 needs Tag(id: 2), which no pending transaction can supply, and rows may not be":    {Keep: ids("T6"), Using: ids("Node")},
		"T7 and T8 wait for each other's rows":                                                 {Keep: ids("T7,T8"), Using: ids("Tag")},
		"no transaction that adds at most 0 rows separates them; one that adds 1 does":         {Exclude: ids("T1"), MaxRows: new(0)},
	} {
		if got := expect(t, db, request, separate.None).Reason; !strings.Contains(got, want) {
			t.Errorf("got the reason %q, want %q", got, want)
		}
	}
}

// Each row asks for another with a new key, and only counting shows that no finite
// set of rows closes the chain.
func TestEndlessChainIsUnknownUnlessBounded(t *testing.T) {
	db := open(t, "relation R(a int, b int). key R(b). include R(b) in R(a).", `{"R": [[0, 0]]}`, `{"R": [[0, 1]]}`)
	request := separate.Request{Keep: ids("T1")}
	if reason := expect(t, db, request, separate.Unknown).Reason; !strings.Contains(reason, "budget") {
		t.Errorf("got the reason %q", reason)
	}
	request.MaxRows = new(10)
	expect(t, db, request, separate.None)
}

// The first ways to exclude T2 lead into endless chains, yet two rows are enough.
func TestSmallAnswerBesideEndlessChains(t *testing.T) {
	db := open(t, "relation R(a int, b int, c int). fd R(c, b -> a). fd R(b, a -> c). include R(a) in R(b). include R(b) in R(c).", "{}",
		`{"R": [[2, 0, 0]]}`, `{"R": [[2, 1, 2]]}`, `{"R": [[1, 0, 1], [2, 1, 2]]}`, `{"R": [[1, 1, 0], [0, 0, 1]]}`, `{"R": [[0, 1, 0], [0, 2, 1]]}`)
	expect(t, db, separate.Request{Keep: ids("T1,T5"), Exclude: ids("T2")}, separate.Found)
}

// The new row contradicts nothing, but can commit only after T2, which does.
func TestExclusionByWaitingForARival(t *testing.T) {
	db := open(t, chain, `{"Node": [[0, 0]]}`, `{"Node": [[1, 0]]}`, `{"Node": [[1, 1]], "Tag": [[5]]}`)
	expectRows(t, expectFewest(t, db, separate.Request{Exclude: ids("T1"), Using: ids("Use")}, 1), "[Use(id: 5)]")
}

// T1 needs two tags. The oldest providers conflict, so a world has to be chosen.
func TestAncestorsThatConflict(t *testing.T) {
	pending := []string{`{"Use": [[1], [2]]}`, `{"Tag": [[1]], "Node": [[1, 0]]}`, `{"Tag": [[2]], "Node": [[1, 1]]}`}
	db := open(t, chain, `{"Node": [[0, 0]]}`, pending...)
	expectFewest(t, db, separate.Request{Exclude: ids("T1")}, 0)
	expectFewest(t, db, separate.Request{Keep: ids("T1")}, 1)

	db = open(t, chain, `{"Node": [[0, 0]]}`, append(pending, `{"Tag": [[2]], "Node": [[2, 0]]}`)...)
	expectFewest(t, db, separate.Request{Exclude: ids("T1")}, 1)
	expectFewest(t, db, separate.Request{Keep: ids("T1")}, 0)
}

// A row can contradict two transactions, one by each key. Showing by trial that
// 19 rows cannot pair off 40 would not end.
func TestTooFewRowsByCounting(t *testing.T) {
	pending := make([]string, 40)
	for i := range pending {
		pending[i] = fmt.Sprintf(`{"R": [[%d, %d, 0]]}`, i, i)
	}
	db := open(t, "relation R(a int, b int, c int). key R(a). key R(b).", "{}", pending...)
	expectFewest(t, db, separate.Request{Exclude: db.Pending()}, len(pending)/2)
}

// Each row that is added to break a deadlock here leads to another deadlock.
func TestReferencesBesideCyclicInclusions(t *testing.T) {
	claim := func(digest string) string { return `, "_Reference": [["0", "1", "` + digest + `"]]}` }
	db := open(t, "relation R(a int, b int, c int). include R(a) in R(b). include R(c) in R(c). include R(a) in R(c).", "{}",
		`{"R": [[1, 0, 0]]}`, `{"R": [[2, 0, 2], [0, 1, 1]]`+claim("0"), `{"R": [[2, 0, 0]]`+claim("1"),
		`{"R": [[2, 0, 2], [1, 1, 2]]`+claim("1"), `{"R": [[2, 0, 0]]`+claim("0"), `{"R": [[0, 1, 0]], "_Reference": [["0", "2", "0"]]}`)
	expect(t, db, separate.Request{Exclude: ids("T4,T5"), Rows: rows(db, `{"R": [[2, 1, 2], [0, 1, 0]]}`), Using: ids("R,_Reference")}, separate.Found)
}
