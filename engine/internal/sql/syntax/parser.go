package syntax

import (
	"fmt"
	"slices"
	"strings"
)

// The limits of a statement.
const (
	// MaxBytes bounds its text.
	MaxBytes = 256 << 10
	// MaxDepth bounds its nesting. Each further operator, join or set operation in a
	// chain counts as a level, except AND and OR.
	MaxDepth = 200
)

// ParseQuery reads one query, which a semicolon may follow. It stops at the first fault.
func ParseQuery(source string) (*Query, *Error) {
	if len(source) > MaxBytes {
		return nil, errorAt(Pos{1, 1}, "the query has %d bytes, which is over the limit of %d", len(source), MaxBytes)
	}
	tokens, err := lex(source)
	if err != nil {
		return nil, err
	}
	p := newParser(tokens)
	if first := p.peek(); slices.Contains(changes, first.key) {
		return nil, errorAt(first.Pos, "%s is not a query: a query only reads, and begins with SELECT, WITH or VALUES", strings.ToUpper(first.key))
	}
	q := p.query()
	if p.accept(";") && p.peek().kind != endToken {
		p.fail(p.peek().Pos, "give one query at a time")
	}
	if p.peek().kind != endToken {
		p.expected("the end of the query")
	}
	if p.err != nil {
		return nil, p.err
	}
	return q, nil
}

var changes = strings.Fields("insert update delete merge create alter drop truncate")

// parser descends recursively. After a fault it stands at the end of the text, so
// every loop ends and the tree that it returns is only to be thrown away.
type parser struct {
	tokens []token
	next   int
	// opensQuery says of each opening parenthesis whether a query is all that is in it.
	opensQuery map[int]bool
	depth      int
	err        *Error
}

func newParser(tokens []token) *parser {
	p := &parser{tokens: tokens, opensQuery: map[int]bool{}}
	var open []int
	closing := map[int]int{}
	for i, t := range tokens {
		switch {
		case t.key == "(":
			open = append(open, i)
		case t.key == ")" && len(open) > 0:
			closing[open[len(open)-1]], open = i, open[:len(open)-1]
		}
	}
	// In ((SELECT 1) + 2) and ((SELECT 1) UNION SELECT 2), only what follows the inner pair tells.
	for i := len(tokens) - 2; i >= 0; i-- {
		end, closed := closing[i+1]
		continues := closed && p.opensQuery[i+1] && slices.Contains(queryContinuations, tokens[end+1].key)
		if tokens[i].key == "(" && (continues || slices.Contains(queryStarts, tokens[i+1].key)) {
			p.opensQuery[i] = true
		}
	}
	return p
}

var (
	queryStarts        = strings.Fields("select with values")
	queryContinuations = strings.Fields(") union intersect except order limit offset fetch")
)

func (p *parser) peek() token { return p.ahead(0) }

func (p *parser) ahead(n int) token { return p.tokens[min(p.next+n, len(p.tokens)-1)] }

func (p *parser) advance() token {
	t := p.peek()
	p.next = min(p.next+1, len(p.tokens)-1)
	return t
}

// at reports whether these keywords or symbols come next.
func (p *parser) at(keys ...string) bool {
	for i, key := range keys {
		if p.ahead(i).key != key {
			return false
		}
	}
	return true
}

func (p *parser) atQuery() bool { return p.opensQuery[p.next] }

// accept consumes these keywords or symbols, if they all come next.
func (p *parser) accept(keys ...string) bool {
	found := p.at(keys...)
	if found {
		p.next += len(keys)
	}
	return found
}

// acceptOne consumes and returns the first of these that comes next, or nothing.
func (p *parser) acceptOne(keys ...string) string {
	if !slices.Contains(keys, p.peek().key) {
		return ""
	}
	return p.advance().key
}

func (p *parser) expect(keys ...string) {
	for _, key := range keys {
		if !p.accept(key) {
			p.expected(strings.ToUpper(key))
		}
	}
}

func (p *parser) fail(at Pos, format string, args ...any) {
	if p.err == nil {
		p.err = errorAt(at, format, args...)
	}
	p.next = len(p.tokens) - 1
}

// expected fails at the next token, by name if that begins something that is not supported.
func (p *parser) expected(what string) {
	t := p.peek()
	if message, known := unsupportedWords[t.key]; known {
		p.fail(t.Pos, "%s", message)
		return
	}
	found := fmt.Sprintf("%.40q", t.text)
	if t.kind == endToken {
		found = "the end"
	}
	p.fail(t.Pos, "expected %s, found %s", what, found)
}

var unsupportedWords = map[string]string{
	"array":       "ARRAY is not supported: use IN with a list, or a subquery",
	"collate":     "COLLATE is not supported: text compares by code point",
	"exclude":     "EXCLUDE is not supported in a frame",
	"for":         "FOR UPDATE and FOR SHARE are not supported: a query only reads",
	"groups":      "GROUPS is not supported: use ROWS or RANGE",
	"into":        "SELECT INTO is not supported: a query only reads",
	"lateral":     "LATERAL is not supported: use a correlated subquery",
	"minus":       "MINUS is not supported: use EXCEPT",
	"natural":     "NATURAL JOIN is not supported: name the columns with USING",
	"overlaps":    "OVERLAPS is not supported: compare the starts and the ends",
	"qualify":     "QUALIFY is not supported: select the window function in a derived table, and test it in WHERE",
	"similar":     "SIMILAR TO is not supported: use LIKE or ILIKE",
	"symmetric":   "BETWEEN SYMMETRIC is not supported: use LEAST and GREATEST",
	"tablesample": "TABLESAMPLE is not supported",
	"ties":        "WITH TIES is not supported: use RANK",
	"within":      "WITHIN GROUP is not supported",
}

// deepen goes down one level. The caller restores the depth with [parser.rise].
func (p *parser) deepen() {
	if p.depth++; p.depth > MaxDepth {
		p.fail(p.peek().Pos, "this is nested more deeply than the limit of %d levels", MaxDepth)
	}
}

func (p *parser) rise(depth int) { p.depth = depth }

// reserved words are never a name, unless they are quoted or stand where nothing else can.
var reserved = wordSet(`all and any array as asc between by case cast collate cross desc distinct else end escape except false fetch
	filter for from full group having ilike in inner intersect into is isnull join lateral left like limit natural not notnull null
	offset on or order outer over overlaps right select similar some symmetric tablesample then true union using when where window with within`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func (p *parser) atName() bool {
	t := p.peek()
	return t.kind == quotedToken || t.kind == wordToken && !reserved[t.key]
}

func (p *parser) name(what string) Name {
	if !p.atName() {
		p.expected(what)
	}
	return p.label(what)
}

// label is a name that may be a reserved word.
func (p *parser) label(what string) Name {
	if kind := p.peek().kind; kind != wordToken && kind != quotedToken {
		p.expected(what)
	}
	t := p.advance()
	return Name{t.Pos, t.text}
}

// list reads one or more items with commas between them.
func list[T any](p *parser, item func() T) []T {
	items := []T{item()}
	for p.accept(",") {
		items = append(items, item())
	}
	return items
}

// enclosed reads something between parentheses.
func enclosed[T any](p *parser, inside func() T) T {
	p.expect("(")
	result := inside()
	p.expect(")")
	return result
}

func (p *parser) columnNames() []Name {
	return enclosed(p, func() []Name { return list(p, func() Name { return p.label("the name of a column") }) })
}
