package bind_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
)

func TestErrorsComeAtOnceWithTheirPlaces(t *testing.T) {
	c := catalog(t)
	messages := func(query string) (all []string) {
		_, errs := bind.Query(c, parse(t, query), bind.RefuseTies)
		for _, err := range errs {
			all = append(all, err.Error())
		}
		return all
	}
	for _, e := range examples(t, "errors.txt", messages) {
		if got := messages(e.query); len(got) == 0 || !slices.Equal(got, e.answer) {
			t.Errorf("%s:\n got %q\nwant %q", e.query, got, e.answer)
		}
	}
}

func TestWhatMultipliesWhenWrittenOutMeetsALimit(t *testing.T) {
	doubling, fullJoins := "WITH t0 AS (SELECT 1)", "SELECT 1 FROM tag t"
	for i := range 60 {
		doubling += fmt.Sprintf(", t%d AS (SELECT 1 FROM t%d a, t%d b)", i+1, i, i)
		fullJoins += fmt.Sprintf(" FULL JOIN tag t%d USING (id)", i)
	}
	for _, query := range []string{
		doubling + " SELECT * FROM t60",
		fullJoins,
		"SELECT " + strings.Repeat("NULLIF(", 60) + "id" + strings.Repeat(", 1)", 60) + " FROM tag",
		"SELECT " + strings.Repeat("*, ", 60_000) + "1 FROM account",
		"SELECT 1 FROM tag WHERE " + strings.Repeat("(", 40) + "true" + strings.Repeat(" BETWEEN true AND true)", 40),
	} {
		_, errs := bind.Query(catalog(t), parse(t, query), bind.RefuseTies)
		if len(errs) != 1 || !strings.Contains(errs[0].Message, "more than the limit") {
			t.Errorf("%.60s: got %v", query, errs)
		}
	}
}

func TestErrorsAreNotEndless(t *testing.T) {
	_, errs := bind.Query(catalog(t), parse(t, "SELECT 1 FROM tag WHERE x"+strings.Repeat(" OR x", 10_000)), bind.RefuseTies)
	if len(errs) != 200 {
		t.Errorf("got %d errors", len(errs))
	}
}
