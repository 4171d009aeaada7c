package dcsat_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/publicdata"
)

// checkExpected compares a snapshot's verdicts and worlds with its expected.json.
func checkExpected(t *testing.T, dir string) {
	t.Helper()
	var want struct {
		Worlds   int
		Verdicts map[string]dcsat.Verdict
	}
	data, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if err == nil {
		err = json.Unmarshal(data, &want)
	}
	if err != nil {
		t.Fatal(err)
	}
	s, err := snapshot.Read(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	report, err := dcsat.Check(t.Context(), s.Database, s.Rules, dcsat.Options{})
	if err != nil || len(report.Results) != len(want.Verdicts) {
		t.Fatalf("got %d results and %v, want %d", len(report.Results), err, len(want.Verdicts))
	}
	for _, result := range report.Results {
		if result.Verdict != want.Verdicts[result.Rule] {
			t.Errorf("want %s, got %s", want.Verdicts[result.Rule], result)
		}
	}
	if want.Worlds > 0 {
		listing, err := s.Database.Enumerate(t.Context(), 1000)
		if err != nil || !listing.Complete || len(listing.Worlds) != want.Worlds {
			t.Errorf("got %+v and %v, want %d worlds", listing, err, want.Worlds)
		}
	}
}

func TestFixtures(t *testing.T) {
	examples, _ := filepath.Glob("../../fixtures/*/expected.json")
	cases, _ := filepath.Glob("../../fixtures/cases/*/expected.json")
	if len(cases) == 0 {
		t.Fatal("no cases found")
	}
	for _, file := range append(examples, cases...) {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) { checkExpected(t, filepath.Dir(file)) })
	}
}

func TestPublicData(t *testing.T) {
	for _, name := range []string{"mempool", "shipments"} {
		t.Run(name, func(t *testing.T) { checkExpected(t, publicdata.Path(t, name)) })
	}
}
