package lang

import (
	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// No word is reserved, so a column may be called key, count or in. Whatever
// matches no other token is Stray, which keeps the lexer from ever failing. A
// Slip is a habit from another language, which is never valid in this one.
var tokens = lexer.MustSimple([]lexer.SimpleRule{
	{Name: "Space", Pattern: `[\s\p{Zs}\x{FEFF}]+|#[^\n]*`},
	{Name: "Name", Pattern: `[\p{L}_][\p{L}\p{M}\p{N}_]*`},
	{Name: "Slip", Pattern: `==|<>|=>|=<|//[^\n]*|'[^'\n]*'|[0-9]{4}-[0-9]{2}-[0-9]{2}`},
	{Name: "Number", Pattern: `-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?`},
	{Name: "String", Pattern: `"(?:[^"\\\n]|\\.)*"`},
	{Name: "Mark", Pattern: `:-|->|[(),.:?]`},
	{Name: "Operator", Pattern: `!=|<=|>=|[=<>]`},
	{Name: "Stray", Pattern: `"[^\n]*|.`},
})

var grammar = participle.MustBuild[statement](participle.Lexer(tokens), participle.UseLookahead(0))

type statement struct {
	Pos      lexer.Position
	Relation *relationSyntax `parser:"( 'relation' @@"`
	Key      *columnsSyntax  `parser:"| 'key' @@"`
	FD       *fdSyntax       `parser:"| 'fd' @@"`
	Include  *includeSyntax  `parser:"| 'include' @@"`
	Writers  *writersSyntax  `parser:"| 'writers' @@"`
	Deny     *denySyntax     `parser:"| 'deny' @@ ) '.'"`
}

type name struct {
	Pos  lexer.Position
	Text string `parser:"@Name"`
}

type relationSyntax struct {
	Name    name           `parser:"@@"`
	Columns []columnSyntax `parser:"'(' @@ ( ',' @@ )* ')'"`
}

type columnSyntax struct {
	Name     name `parser:"@@"`
	Type     name `parser:"@@"`
	Nullable bool `parser:"@'?'?"`
}

type columnsSyntax struct {
	Relation name   `parser:"@@"`
	Columns  []name `parser:"'(' @@ ( ',' @@ )* ')'"`
}

type fdSyntax struct {
	Relation name   `parser:"@@"`
	From     []name `parser:"'(' @@ ( ',' @@ )*"`
	To       []name `parser:"'->' @@ ( ',' @@ )* ')'"`
}

type includeSyntax struct {
	Source columnsSyntax `parser:"@@"`
	Target columnsSyntax `parser:"'in' @@"`
}

type writersSyntax struct {
	Relation name         `parser:"@@"`
	MSPs     []termSyntax `parser:"'(' @@ ( ',' @@ )* ')'"`
}

type denySyntax struct {
	Name      name             `parser:"@@"`
	Aggregate *aggregateSyntax `parser:"( ':' @@ )?"`
	Body      []literalSyntax  `parser:"':-' @@ ( ',' @@ )*"`
}

type aggregateSyntax struct {
	Function  name       `parser:"@@"`
	Arguments []name     `parser:"'(' ( @@ ( ',' @@ )* )? ')'"`
	By        []name     `parser:"( 'by' '(' @@ ( ',' @@ )* ')' )?"`
	Operator  string     `parser:"@Operator"`
	Bound     termSyntax `parser:"@@"`
}

type literalSyntax struct {
	Negated    *atomSyntax       `parser:"  (?= 'not' Name) 'not' @@"`
	Atom       *atomSyntax       `parser:"| (?= Name '(') @@"`
	Comparison *comparisonSyntax `parser:"| @@"`
}

type atomSyntax struct {
	Relation  name             `parser:"@@"`
	Arguments []argumentSyntax `parser:"'(' ( @@ ( ',' @@ )* )? ')'"`
}

type argumentSyntax struct {
	Column *name      `parser:"( (?= Name ':') @@ ':'"`
	Minus  *name      `parser:"| (?= Name ':-') @@ ':-' )?"` // amount:-5, which reads as the mark :-
	Term   termSyntax `parser:"@@"`
}

type comparisonSyntax struct {
	Left     termSyntax `parser:"@@"`
	Operator string     `parser:"@Operator"`
	Right    termSyntax `parser:"@@"`
}

type termSyntax struct {
	Pos    lexer.Position
	Word   string `parser:"  @Name"`
	Number string `parser:"| @Number"`
	String string `parser:"| @String"`
}

func (t termSyntax) text() string { return t.Word + t.Number + t.String }
