package bind

import (
	"fmt"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// form numbers an expression. Two of one scope have the same number if they are written
// alike, apart from spaces, parentheses, letter case and the ways to name one column.
func (b *binder) form(s *scope, e syntax.Expr) int {
	if e == nil {
		return 0
	}
	if n, known := s.forms[e]; known {
		return n
	}
	n := b.intern(b.describe(s, e))
	if s.forms == nil {
		s.forms = map[syntax.Expr]int{}
	}
	s.forms[e] = n
	return n
}

func (b *binder) intern(description string) int {
	if b.forms[description] == 0 {
		b.forms[description] = len(b.forms) + 1
	}
	return b.forms[description]
}

func (b *binder) formsOf(s *scope, all ...syntax.Expr) []int {
	forms := make([]int, len(all))
	for i, e := range all {
		forms[i] = b.form(s, e)
	}
	return forms
}

func (b *binder) describe(s *scope, e syntax.Expr) string {
	switch e := e.(type) {
	case *syntax.Literal:
		return fmt.Sprintf("literal %d %q", e.Kind, e.Text)
	case *syntax.Column:
		if _, found := s.find(e); len(found) == 1 {
			return fmt.Sprint("column ", found[0].column)
		}
	case *syntax.Operation:
		return fmt.Sprintf("operation %q %v", e.Operator, b.formsOf(s, e.Operands...))
	case *syntax.Call:
		arguments := b.formsOf(s, e.Arguments...)
		if e.Function == "extract" { // Its field is a word, in any case.
			if part, ok := e.Arguments[0].(*syntax.Literal); ok {
				arguments[0] = b.intern("field " + strings.ToLower(part.Text))
			}
		}
		return fmt.Sprintf("call %q %v %t %t %d %s", e.Function, arguments, e.Star, e.Distinct, b.form(s, e.Filter), b.describeWindow(s, e.Over))
	case *syntax.Case:
		return fmt.Sprint("case ", b.formsOf(s, e.Operand, e.Else), b.formsOf(s, e.When...), b.formsOf(s, e.Then...))
	case *syntax.Cast:
		return fmt.Sprintf("cast %d %q %v %q", b.form(s, e.Operand), e.Type.Words, e.Type.Modifiers, e.Type.Unit)
	case *syntax.Subquery:
		return fmt.Sprintf("subquery %d %d %q %q", e.Kind, b.form(s, e.Left), e.Operator, e.Written)
	case *syntax.Row:
		return fmt.Sprint("row ", b.formsOf(s, e.Items...))
	}
	return fmt.Sprint("unknown ", e.Position())
}

func (b *binder) describeWindow(s *scope, w *syntax.Window) string {
	if w == nil {
		return ""
	}
	text := fmt.Appendf(nil, "over %q %v", strings.ToLower(w.Base.Text), b.formsOf(s, w.PartitionBy...))
	for _, o := range w.OrderBy {
		text = fmt.Appendf(text, " by %d %t %t", b.form(s, o.Expr), o.Descending, o.NullsFirst)
	}
	if f := w.Frame; f != nil {
		text = fmt.Appendf(text, " frame %t %d %d %v", f.Rows, f.Start.Kind, f.End.Kind, b.formsOf(s, f.Start.Offset, f.End.Offset))
	}
	return string(text)
}
