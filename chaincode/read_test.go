package chaincode_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestPagesGoBeyondTheQueryLimit(t *testing.T) {
	l := newLedger(t, "relation N(n int, m int). fd N(n -> m). key N(m). relation N2(n int). relation N_(n int).", embedded.WithQueryLimit(7))
	if got := l.user.evaluate("ReadRows", "N", "5", ""); got != `{"rows":[],"bookmark":""}` {
		t.Errorf("an empty relation reads as %s", got)
	}
	var want []string
	for i := range 28 {
		want = append(want, fmt.Sprintf(`{"n":%d,"m":%d}`, i, i))
	}
	l.user.commit("Append", `{"N": [`+strings.Join(want, ",")+`], "N2": [[1]], "N_": [[1]]}`, "")
	slices.Sort(want)
	for _, size := range []int{1, 5, 7, 10_000} {
		if got := l.rows("N", size); !slices.Equal(got, want) {
			t.Errorf("pages of %d give %v", size, got)
		}
	}
}

func TestAPageOfLargeRowsIsCutShort(t *testing.T) {
	const count = 20
	l := newLedger(t, "relation Text(body string).")
	rows := make([]string, count)
	for i := range rows {
		rows[i] = fmt.Sprintf(`["%065536d"]`, i)
	}
	l.user.commit("Append", `{"Text": [`+strings.Join(rows, ",")+`]}`, "")
	first := l.page("Text", count, "")
	if second := l.page("Text", count, first.Bookmark); len(first.Rows) != 16 || len(second.Rows) != count-16 {
		t.Errorf("the pages have %d and %d rows, want the first to stop at 1 MiB", len(first.Rows), len(second.Rows))
	}
}

func TestCallsOfTheWrongShapeAreRefused(t *testing.T) {
	l := newLedger(t, clearing)
	for reason, call := range map[string][]string{
		`the schema has no relation "\xff"`:                                                                                        {"ReadRows", "\xff", "1", ""},
		`the page size must be from 1 to 10000, not "0"`:                                                                           {"ReadRows", "Member", "0", ""},
		`the page size must be from 1 to 10000, not "10001"`:                                                                       {"ReadRows", "Member", "10001", ""},
		`the page size must be from 1 to 10000, not "all"`:                                                                         {"ReadRows", "Member", "all", ""},
		`the bookmark is not one that ReadRows returned`:                                                                           {"ReadRows", "Member", "1", "\xff"},
		`_Reference.ref: "\xff" is not valid UTF-8`:                                                                                {"GetReference", "Org1MSP", "\xff"},
		`Append takes 2 arguments (rows, references), but the call has 1`:                                                          {"Append", "{}"},
		`Append takes 2 arguments (rows, references), but the call has 3`:                                                          {"foresee:append", "{}", `["a"]`, `["b"]`},
		`there is no function "Delete": the functions are Append, DefineSchema, GetReference, GetSchema, LoadReferences, ReadRows`: {"Delete"},
	} {
		l.user.refused(wire.Invalid, reason, call[0], call[1:]...)
	}
	if _, err := l.user.try("\xff:Append"); !strings.Contains(message(err), "Contract not found with name \uFFFD") {
		t.Errorf("a contract name that is not UTF-8 gives %s", message(err))
	}
	l.user.commit("foresee:append", "{}", "")
}

func TestMetadataDescribesEveryFunction(t *testing.T) {
	l := newLedger(t, "")
	var metadata struct {
		Contracts map[string]struct {
			Default      bool
			Transactions []struct {
				Name       string
				Tag        []string
				Parameters []struct{ Name string }
			}
		}
	}
	l.must(json.Unmarshal([]byte(l.user.evaluate("org.hyperledger.fabric:GetMetadata")), &metadata))
	got := map[string]string{}
	for _, f := range metadata.Contracts["foresee"].Transactions {
		got[f.Name] = fmt.Sprint(strings.ToLower(f.Tag[0]), " ", len(f.Parameters))
	}
	want := map[string]string{"Append": "submit 2", "DefineSchema": "submit 2", "GetReference": "evaluate 2", "GetSchema": "evaluate 0", "LoadReferences": "submit 1", "ReadRows": "evaluate 3"}
	if !maps.Equal(got, want) || !metadata.Contracts["foresee"].Default {
		t.Errorf("got %v, want the default contract with %v", got, want)
	}
}
