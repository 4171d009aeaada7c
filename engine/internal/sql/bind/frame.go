package bind

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// frame returns the bounds of the rows that an aggregate function over the window sees.
func (b *binder) frame(s *scope, w syntax.Window) (start, end plan.Bound) {
	switch {
	case w.Frame != nil:
		return b.bound(s, w, w.Frame.Start), b.bound(s, w, w.Frame.End)
	case len(w.OrderBy) > 0:
		return plan.Bound{Kind: plan.Unbounded}, plan.Bound{Kind: plan.Peers}
	}
	return plan.Bound{Kind: plan.Unbounded}, plan.Bound{Kind: plan.Unbounded}
}

func (b *binder) bound(s *scope, w syntax.Window, bound syntax.Bound) plan.Bound {
	switch {
	case bound.Kind == syntax.UnboundedPreceding, bound.Kind == syntax.UnboundedFollowing:
		return plan.Bound{Kind: plan.Unbounded}
	case bound.Kind == syntax.CurrentRow && w.Frame.Rows:
		return plan.Bound{Kind: plan.Rows}
	case bound.Kind == syntax.CurrentRow:
		return plan.Bound{Kind: plan.Peers}
	case !w.Frame.Rows:
		return plan.Bound{Kind: plan.Range, Value: b.rangeEnd(s, w, bound).expr}
	}
	n := b.offset(s, bound.Offset, "the offset of a frame")
	if n < 0 {
		b.fail(bound.Offset.Position(), "the offset of a frame must not be negative")
	}
	if bound.Kind == syntax.Preceding {
		n = -n
	}
	return plan.Bound{Kind: plan.Rows, Offset: n}
}

// rangeEnd returns the value of the window's key at which a frame of RANGE starts or ends.
func (b *binder) rangeEnd(s *scope, w syntax.Window, bound syntax.Bound) value {
	if len(w.OrderBy) != 1 {
		return b.fail(w.Frame.Pos, "RANGE with an offset needs exactly one key in ORDER BY")
	}
	key, offset := b.expression(s, w.OrderBy[0].Expr), b.expression(s, bound.Offset)
	if anyFailed(key, offset) {
		return failure()
	}
	want := key.typ
	switch {
	case key.typ.IsInstant(), key.typ == scalar.Interval:
		want = scalar.Interval
	case !key.typ.IsNumber():
		return b.fail(w.Frame.Pos, "RANGE with an offset is not supported over %s: order by a number, a date or a timestamp", key.typ)
	}
	if offset = b.typed(offset, want); offset.failed {
		return offset
	}
	size, constant := offset.constant()
	if _, err := scalar.Common(offset.typ, want); err != nil || !constant || size.IsNull() {
		return b.fail(offset.at, "the offset of this frame must be a constant of type %s", want)
	}
	if seconds, isInterval := size.Seconds(); isInterval {
		size = seconds
	}
	if size.Sign() < 0 {
		return b.fail(offset.at, "the offset of a frame must not be negative")
	}
	if (bound.Kind == syntax.Preceding) == w.OrderBy[0].Descending {
		return b.resolve(offset.at, "+", []value{key, offset})
	}
	return b.resolve(offset.at, "-", []value{key, offset})
}
