package snapshot

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

func isTotalLabel(text string) bool {
	return len(text) < 20 && slices.Contains([]string{"total", "totals", "grandtotal", "subtotal", "sum"}, fold(text))
}

// refuseTotals keeps a spreadsheet's last row of sums from counting as data. Such
// a row has a label and no other text, and leaves a cell empty or holds a true sum.
// Passing over it would be a guess too, since a company may be called Total.
func (s *sheet) refuseTotals(ctx context.Context, last []field) error {
	at := slices.IndexFunc(last, func(f field) bool { return !f.quoted && isTotalLabel(f.text) })
	if at < 0 {
		return nil
	}
	var numbers, gap, adds bool
	for i := range s.columns {
		switch c := &s.columns[i]; {
		case c.field == at || c.field < 0:
		case strings.TrimSpace(last[c.field].text) == "":
			gap = gap || !c.Nullable
		case !c.Type.Numeric():
			return nil
		default:
			numbers, adds = true, adds || s.addsUp(ctx, c)
		}
	}
	if numbers && (gap || adds) {
		return s.Fault(last[at].offset, fmt.Errorf("the last row looks like totals: delete it, or if it is data, put quotes around %s", strings.TrimSpace(last[at].text)))
	}
	return nil
}

// addsUp reports whether a column's last number is the sum of those above it.
func (s *sheet) addsUp(ctx context.Context, c *column) bool {
	var above, last big.Rat
	err := s.records(ctx, func(record []field) error {
		if c.isNull(record[c.field]) {
			return nil
		}
		v, err := model.ParseValue(model.Decimal, c.plain(record[c.field]))
		if err == nil {
			above.Add(&above, &last)
			last.SetString(v.Text())
		}
		return err
	})
	return err == nil && above.Sign() != 0 && above.Cmp(&last) == 0
}
