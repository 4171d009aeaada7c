package syntax

// Script is what a text of statements has defined by its end, with every ALTER and
// DROP carried out.
type Script struct {
	Dialect    Dialect
	Tables     []*TableDefinition
	Views      []View
	Assertions []Assertion
	Selects    []LoneSelect
	// Unreadable names the tables whose definitions have errors.
	Unreadable []string
	// Warnings are about what has a bearing, and is not enforced as it was written.
	Errors, Warnings []*Error
}

// TableDefinition is a table with its constraints, wherever they were declared.
type TableDefinition struct {
	Name        Name
	Columns     []*ColumnDefinition
	Constraints []Constraint
	Writers     []Name
}

// ColumnDefinition is a column. A domain or an enumeration has become its base type,
// and checks of the table.
type ColumnDefinition struct {
	Name     Name
	Type     TypeName // with no Words if none was given
	Unsigned bool
	NotNull  bool
	Default  *Literal // nil if there is no constant one
}

// ConstraintKind tells constraints apart.
type ConstraintKind int

// The kinds of constraint.
const (
	PrimaryKey ConstraintKind = iota
	Unique
	ForeignKey
	Check
	Dependency // CHECK (b DETERMINED BY a), as in Db2
)

// Constraint is a constraint of a table.
type Constraint struct {
	Pos
	Kind    ConstraintKind
	Name    Name
	Columns []Name

	Target        Name
	TargetColumns []Name // none stands for its primary key
	MatchFull     bool

	Condition  Condition
	Determined []Name // by Columns
}

// Condition is that of a CHECK. It has an Expr or an Err.
type Condition struct {
	Expr Expr
	Text string // in the plain dialect, on one line
	Err  *Error
}

// View is a named query. It has a Query or an Err.
type View struct {
	Name    Name
	Columns []Name
	Query   *Query
	Text    string // of the query, in the plain dialect
	Err     *Error
}

// Assertion is a named condition.
type Assertion struct {
	Name      Name
	Condition Expr
}

// LoneSelect is a query that is a statement by itself.
type LoneSelect struct {
	Query      *Query
	Start, End int // its bytes in the text, without any semicolon
}

// Source is what an SQL schema has beside its relations. model.SQL is defined as this
// type, so that the engine's packages can share it without it becoming public API.
type Source struct {
	file, text string
	views      []View
	portable   bool
}

// NewSource keeps a schema's text in the plain dialect, with the views that were read
// from the file. The file is portable if it says nothing that the text does not.
func NewSource(file, text string, views []View, portable bool) *Source {
	return &Source{file, text, views, portable}
}

// Text returns the statements that define the tables and the views.
func (s *Source) Text() string { return s.text }

// Views returns the views, and the file that their positions are in.
func (s *Source) Views() (views []View, file string) { return s.views, s.file }

// Portable reports whether the file was plain SQL, all of which is enforced.
func (s *Source) Portable() bool { return s.portable }
