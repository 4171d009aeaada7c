package snapshot_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

const schemaSource = `relation Member(name string).
relation Payment(id int, payer string, unitPrice decimal, due timestamp).
key Payment(id).
include Payment(payer) in Member(name).
`

const header = "id,payer,unitPrice,due\n"

// with returns a small valid snapshot in which one file has the given content.
func with(name, content string) fstest.MapFS {
	files := fstest.MapFS{
		"schema.dl":        {Data: []byte(schemaSource)},
		"state/Member.csv": {Data: []byte("name\nNorth\nCôte\n")},
	}
	files[name] = &fstest.MapFile{Data: []byte(content)}
	return files
}

func committed(t interface {
	Context() context.Context
	Fatal(...any)
}, s *snapshot.Snapshot, relation string,
) []string {
	r := s.Database.Schema().Relation(relation)
	rows, err := s.Database.State().Lookup(t.Context(), model.Query{Relation: r})
	if err != nil {
		t.Fatal(err)
	}
	var texts []string
	for _, row := range rows {
		texts = append(texts, fmt.Sprint(row.AppendValues(nil)))
	}
	return texts
}

func TestBadInputNamesThePlaceAndTheCause(t *testing.T) {
	const payments, pending = "state/Payment.csv", "pending.jsonl"
	const t1 = `{"id": "T1", "rows": {}}` + "\n"
	for _, c := range []struct{ file, content, place, cause string }{
		{"schema.dl", "relation A(x int).\nkey A(y).", ":2:7: ", "A has no column y"},
		{"rules.dl", "\ndeny r :- Nobody(x).", ":2:11: ", "unknown relation Nobody"},
		{payments, "id,payer,due\n", ":1:1: ", "no column for Payment.unitPrice"},
		{payments, "id,payer,Unit Price,UNIT_PRICE,due\n", ":1:1: ", `"Unit Price" and "UNIT_PRICE" both match`},
		{payments, header + "1,Côte,1.5.0,2027-01-01\n", ":2:8: ", `Payment.unitPrice: "1.5.0" is not a decimal`},
		{payments, header + "1,North,,2027-01-01\n", ":2:9: ", "Payment.unitPrice: the cell is empty"},
		{payments, header + "1,North,1,01/02/2027\n", ":2:11: ", `Payment.due: "01/02/2027" is ambiguous`},
		{payments, header + "99999999999999999999,North,1,2027-01-01\n", ":2:1: ", "does not fit in a 64-bit int"},
		{payments, header + "1,\xcd\xf3\xf2\xe5,1,2027-01-01\n", ":2:3: ", "not valid UTF-8"},
		{payments, header + "1,North,1\n", ":2:9: ", "the row has 3 fields, and the header has 4"},
		{payments, header + "1,\"North,1,2027-01-01\n", ":2:3: ", "the quote is never closed"},
		{payments, header + "1,North,1,2027-01-01\n\n1,North,2,2027-01-01\n", ":4: ", "breaks key Payment(id)"},
		{payments, header + "1,North,1,2027-01-01\n1,North,1,2027-01-01\n2,West,1,2027-01-01\n", ":4: ", `there is no Member(name: "West")`},
		{payments, "\xff\xfei\x00d", ":1:2: ", "cut short"},
		{"state/Paiment.csv", header, ": ", `the schema has no relation "Paiment"; did you mean Payment?`},
		{"state/member.csv", "name\n", " both hold ", "Member"},
		{pending, t1 + `{"id": "T2", "rows": {"Member": [[5]]}}`, ":2:35: ", "Member.name: expected a value of type string"},
		{pending, t1 + "\n" + `{"id": "T2", "rows": {`, ":3:23: ", "the JSON ends too soon"},
		{pending, `{"id": "T1", "rows": {"Nobody": []}}`, ":1:23: ", `no relation "Nobody"`},
		{pending, `{"rows": {}}`, ":1: ", `needs an "id"`},
		{pending, t1 + t1, ":2: ", `already has the id "T1"`},
	} {
		_, err := snapshot.ReadFS(t.Context(), with(c.file, c.content))
		if err == nil || !strings.Contains(err.Error(), filepath.FromSlash(c.file)+c.place) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want %s%s%s", c.content, err, c.file, c.place, c.cause)
		}
	}
}

func TestAConflictNamesBothLines(t *testing.T) {
	_, err := snapshot.ReadFS(t.Context(), with("state/Payment.csv", header+"1,North,1,2027-01-01\n2,North,1,2027-01-01\n1,North,2,2027-01-01\n"))
	fault, _ := errors.AsType[*model.InputError](err)
	if _, conflict := errors.AsType[*model.ConflictError](err); !conflict || fault == nil || fault.Line != 4 || !strings.HasSuffix(err.Error(), "on line 2") {
		t.Errorf("got %v", err)
	}
}

func TestAFolderWithNoSchemaIsRefused(t *testing.T) {
	dir := t.TempDir()
	if _, err := snapshot.Read(t.Context(), dir); err == nil || !strings.Contains(err.Error(), filepath.Join(dir, "schema.dl")) {
		t.Errorf("got %v", err)
	}
}

func TestCancellingStopsTheLoad(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := snapshot.ReadFS(ctx, with("rules.dl", "")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestASpreadsheetsExportIsRead(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		files := with("state/payment.CSV", strings.Join([]string{
			"\uFEFFDue,Remark,Unit Price ($),PAYER,ID #",
			"2-Jun-06,\"two\nlines\", 1.50 ,North,1",
			`"Jan 15, 2027",,1e2,Côte,2`,
			"2006-06-02,again,1.5,North,1",
		}, end))
		files["state/notes.txt"] = &fstest.MapFile{}
		s, err := snapshot.ReadFS(t.Context(), files)
		if err != nil {
			t.Fatal(err)
		}
		want := []string{`[1 "North" 1.5 "2006-06-02T00:00:00Z"]`, `[2 "Côte" 100 "2027-01-15T00:00:00Z"]`}
		if got := committed(t, s, "Payment"); !slices.Equal(got, want) {
			t.Errorf("line end %q: got %q", end, got)
		}
		if len(s.Notes) != 2 || !strings.Contains(s.Notes[0], "notes.txt") || !strings.Contains(s.Notes[1], `["Remark"]`) {
			t.Errorf("line end %q: got the notes %q", end, s.Notes)
		}
	}
}

func TestOtherSeparatorsBlankRowsAndDoubtfulFiles(t *testing.T) {
	const table = header + "1,North,1,2027-01-01\n,,,\n  \n"
	for _, c := range []struct {
		content     string
		rows, notes int
	}{
		{table, 1, 0},
		{strings.ReplaceAll(table, ",", ";"), 1, 0},
		{strings.ReplaceAll(table, ",", "\t"), 1, 0},
		{strings.ReplaceAll(header, ",", ", "), 0, 0},
		{"", 0, 1},
	} {
		s, err := snapshot.ReadFS(t.Context(), with("state/Payment.csv", c.content))
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
		} else if rows := committed(t, s, "Payment"); len(rows) != c.rows || len(s.Notes) != c.notes {
			t.Errorf("%q: got %q with the notes %q", c.content, rows, s.Notes)
		}
	}
}

func TestPendingTransactionsKeepTheOrderOfTheirLines(t *testing.T) {
	var want []string
	var lines strings.Builder
	for i := range 5000 {
		want = append(want, fmt.Sprint("T", i))
		fmt.Fprintf(&lines, `{"id": %q, "rows": {"Payment": [[%d, "West", 1, "2027-01-01"]]}}`+"\r\n", want[i], i%7)
	}
	s, err := snapshot.ReadFS(t.Context(), with("pending.jsonl", lines.String()))
	if err != nil || !slices.Equal(s.Database.Pending(), want) {
		t.Errorf("the order changed, or: %v", err)
	}
}
