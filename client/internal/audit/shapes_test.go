package audit_test

import (
	"fmt"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/audit"
)

// rivals all claim one key.
func rivals(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny twice :- Claim(i, a), Claim(i, b), a != b. deny largest: sum(x) >= %d :- Claim(_, x).", n)
	return plain(t, "relation Claim(invoice string, amount int). key Claim(invoice).", rules, n, func(i int) string {
		return fmt.Sprintf(`{"Claim": [["inv", %d]]}`, i+1)
	})
}

// chain is transactions that each need the one before. The first has a rival.
func chain(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny last :- Link(id: %d). deny too_long: count() > %d :- Link(_, _, _).", n-1, n-5)
	return plain(t, "relation Link(id int, parent int, side int). key Link(id). include Link(parent) in Link(id).", rules, n, func(i int) string {
		return fmt.Sprintf(`{"Link": [[%d, %d, %d]]}`, max(i, 1), max(i-1, 1), i)
	})
}

// busy is rows that all share the value on which the rules join them. No short
// list of cancellations helps.
func busy(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny split :- Lot(a, l), Lot(b, l), a != b. deny too_many: count() by (l) > %d :- Lot(_, l).", n)
	return plain(t, "relation Lot(id int, lot string). key Lot(id).", rules, n, func(i int) string { return fmt.Sprintf(`{"Lot": [[%d, "lot"]]}`, i) })
}
