package snapshot

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Whatever rows a file gives, writing them and reading them with no option gives
// them again. The scanner also agrees with encoding/csv wherever that has an answer.
func FuzzCSV(f *testing.F) {
	schema, err := lang.ParseSchema("", "relation A(s string, i int, d decimal, b bool, t timestamp). relation S(s string). relation N(s string, d decimal). relation T(t timestamp).")
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte("Title\r\nS;I;D;B;T\r\n\"a \"\"b\"\"\";1.200;-1.234,5;yes;31/01/27 1:30 PM\r\n;;;;\r\n =1 ;5;(2,5);0;2 Jun 2006\r\n"), byte(0))
	f.Add([]byte("s,d\nC\xf4te,\"1,234.5\"\n\"'\"\"=1\"\"\",1.234\nTotal,1\n"), byte(4))
	f.Add([]byte("\xff\xfes\x00\n\x00\xe9\x00"), byte(0))
	f.Add([]byte("t\n01.02.2027\nJan 6th 2027\n2027-01-15 09:30+01:00\n"), byte(1))
	f.Add([]byte(`[{"rows": {"S": [["a"]]}}, {"id": "b", "rows": {"N": [["", 1.234]]}}]`), byte(0))
	f.Fuzz(func(t *testing.T, data []byte, options byte) {
		checkScanner(t, string(data))
		r := Reader{
			DateOrder: []DateOrder{"", DayFirst, MonthFirst, YearFirst}[options&3],
			Decimal:   []DecimalMark{"", DecimalPoint, DecimalComma, ""}[options>>2&3],
			Encoding:  []string{"", "", "windows-1251", "shift_jis"}[options>>4&3],
		}
		batch, err := r.ReadTransactions(t.Context(), schema, Source{Path: "input", Content: bytes.NewReader(data)})
		if err != nil || len(batch.Transactions[0].Rows) == 0 {
			return
		}
		facts := batch.Transactions[0].Rows
		relation := facts[0].Relation
		facts = slices.DeleteFunc(facts, func(fact model.Fact) bool { return fact.Relation != relation })
		var rows []model.Row
		for _, fact := range facts {
			rows = append(rows, fact.Row)
		}
		var written bytes.Buffer
		if err := writeCSV(&written, relation, rows); err != nil {
			t.Fatal(err)
		}
		again, err := Reader{}.ReadTransactions(t.Context(), schema, Source{Path: relation.Name + ".csv", Content: strings.NewReader(written.String())})
		if err != nil || !slices.Equal(again.Transactions[0].Rows, facts) {
			t.Fatalf("%v came back from %q as %v (%v)", facts, &written, again, err)
		}
	})
}

func checkScanner(t *testing.T, text string) {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(text))
	reader.FieldsPerRecord = -1
	want, err := reader.ReadAll()
	if err != nil || len(text) >= maxFields || strings.Count(text, "\r") > strings.Count(text, "\r\n") { // To it, a bare CR ends no line.
		return
	}
	var got [][]string
	for s := (scanner{text: text, separator: ','}); !s.done(); {
		record, err := s.next()
		if err != nil {
			t.Fatal(err)
		} else if len(record) == 1 && record[0].text == "" && !record[0].quoted {
			continue
		}
		var texts []string
		for _, f := range record {
			texts = append(texts, f.text)
		}
		got = append(got, texts)
	}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("got %q, want %q", got, want)
	}
}
