package syntax

import (
	"strings"
	"unicode/utf8"
)

// Span is a part of a statement.
type Span struct{ tokens []token }

// String returns it as it was written, but on one line and without comments.
func (s Span) String() string {
	var b strings.Builder
	var end Pos
	for i, t := range s.tokens {
		if i > 0 && t.Pos != end {
			b.WriteByte(' ')
		}
		text := t.text
		if t.kind == textToken {
			text = "'" + strings.ReplaceAll(text, "'", "''") + "'"
		}
		if t.kind == quotedToken {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		b.WriteString(text)
		end = Pos{t.Line, t.Column + utf8.RuneCountInString(text)}
	}
	return b.String()
}

// since returns what has been read from the token with this number on.
func (p *parser) since(first int) Span { return Span{p.tokens[first:p.next]} }

// operand reads one more operand of a comparison, and keeps its text.
func (p *parser) operand(o *Operation, read func() Expr) {
	first := p.next
	o.Operands = append(o.Operands, read())
	o.Written = append(o.Written, p.since(first))
}
