// Package syntax reads SQL into a tree with positions. It knows no schema.
package syntax

// Pos is a place in a text. Both count from 1, and a column counts characters.
type Pos struct{ Line, Column int }

// Position makes every node that embeds a Pos say where it begins.
func (p Pos) Position() Pos { return p }

// Name is an identifier, without any quotes. The zero Name is an absent one.
type Name struct {
	Pos
	Text string
}

// Query is a query with the clauses that apply to all of it.
type Query struct {
	Pos
	With          []Common
	Recursive     bool
	Body          Body
	OrderBy       []Order
	Limit, Offset Expr // nil if absent
}

// Common is a query that WITH names.
type Common struct {
	Name    Name
	Columns []Name
	Query   *Query
}

// Order is one key of ORDER BY.
type Order struct {
	Expr                   Expr
	Descending, NullsFirst bool
}

// Body is a [*Select], a [*SetOperation], a [*Values] or, as a side of a set operation, a [*Query].
type Body interface {
	Position() Pos
	body()
}

// Select is SELECT with its own clauses.
type Select struct {
	Pos
	Distinct      bool
	Items         []Item
	From          []Table
	Where, Having Expr // nil if absent
	GroupBy       []Expr
	Windows       []Window
}

// Item is an expression to select, or a [*Star].
type Item struct {
	Expr    Expr
	Alias   Name
	Written Span // of Expr
}

// SetOperation is UNION, INTERSECT or EXCEPT.
type SetOperation struct {
	Pos
	Operator    string // in lower case
	All         bool
	Left, Right Body
}

// Values is rows that are written out.
type Values struct {
	Pos
	Rows [][]Expr
}

func (*Select) body()       {}
func (*SetOperation) body() {}
func (*Values) body()       {}
func (*Query) body()        {}

// Table is a [*Named], a [*Derived] or a [*Join].
type Table interface {
	Position() Pos
	table()
}

// Alias names a table and perhaps its first columns.
type Alias struct {
	Name    Name
	Columns []Name
}

// Named is a table of the schema, or one that WITH has named.
type Named struct {
	Name
	Alias Alias
}

// Derived is a query in FROM.
type Derived struct {
	Pos
	Query *Query
	Alias Alias
}

// Join is two tables joined. A cross join has neither On nor Using.
type Join struct {
	Pos
	Left, Right Table
	// KeepLeft and KeepRight say which sides' rows stay when they have no match.
	KeepLeft, KeepRight bool
	On                  Expr
	Using               []Name
}

func (*Named) table()   {}
func (*Derived) table() {}
func (*Join) table()    {}

// Expr is an expression.
type Expr interface {
	Position() Pos
	expr()
}

// LiteralKind tells constants apart.
type LiteralKind int

// The kinds of constant. A text has no type until its context gives it one.
const (
	Null LiteralKind = iota
	Boolean
	Number
	Text
)

// Literal is a constant.
type Literal struct {
	Pos
	Kind LiteralKind
	Text string
}

// Column is the name of a column, perhaps after that of a table.
type Column struct {
	Pos
	Table, Name string
}

// Star is * or table.*.
type Star struct {
	Pos
	Table string
}

// Operation is an operator with its operands. Operator is a symbol, or words in lower
// case: and, or, not, between, in, like, ilike, is null, is distinct from, is true,
// is false and at time zone. A negated form is "not" of the plain one.
type Operation struct {
	Pos
	Operator string
	Operands []Expr
	// Written has the text of each operand of a comparison, between, in or is distinct from.
	Written []Span
}

// Call is a call of a function. Forms with keywords, such as EXTRACT, are calls too.
type Call struct {
	Pos
	Function  string // in lower case
	Arguments []Expr
	Star      bool
	Distinct  bool
	Filter    Expr    // nil if absent
	Over      *Window // nil if absent
}

// Window is what follows OVER, or a definition in the WINDOW clause.
type Window struct {
	Pos
	Name        Name // of a definition
	Base        Name // the definition that it builds on
	PartitionBy []Expr
	OrderBy     []Order
	Frame       *Frame // nil if absent
}

// Frame is the rows of a window that a function sees.
type Frame struct {
	Pos
	Rows       bool // whether offsets count rows, and not a range of values
	Start, End Bound
}

// BoundKind is a kind of end of a frame. They are in the order of the rows.
type BoundKind int

// The kinds of bound.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// Bound is one end of a frame.
type Bound struct {
	Kind   BoundKind
	Offset Expr // for Preceding and Following
}

// Case is CASE, in either form.
type Case struct {
	Pos
	Operand, Else Expr // nil if absent
	When, Then    []Expr
}

// Cast is CAST, ::, or a constant after the name of its type.
type Cast struct {
	Pos
	Operand Expr
	Type    TypeName
}

// TypeName is a type as it was written.
type TypeName struct {
	Pos
	Words     string // in lower case, with single spaces
	Modifiers []int  // such as a precision and a scale
	Unit      string // of INTERVAL '90' DAY
}

// SubqueryKind is the way in which an expression uses a query.
type SubqueryKind int

// The kinds of subquery. IN is "= ANY".
const (
	Scalar SubqueryKind = iota
	Exists
	Any
	All
)

// Subquery is a query in an expression.
type Subquery struct {
	Pos
	Kind     SubqueryKind
	Left     Expr   // for Any and All
	Operator string // the same
	Query    *Query
	// Written is the text of Query, and LeftWritten that of Left.
	Written, LeftWritten Span
}

// Row is several values in parentheses, to be compared with as many others.
type Row struct {
	Pos
	Items []Expr
}

func (*Literal) expr()   {}
func (*Column) expr()    {}
func (*Star) expr()      {}
func (*Operation) expr() {}
func (*Call) expr()      {}
func (*Case) expr()      {}
func (*Cast) expr()      {}
func (*Subquery) expr()  {}
func (*Row) expr()       {}
