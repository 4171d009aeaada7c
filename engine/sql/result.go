package sql

// Result is the answer to a query.
type Result struct {
	Columns []Column `json:"columns"`
	Rows    []Row    `json:"rows"`
	// More says that [Options.Limit] left rows out.
	More bool `json:"more"`

	ranged bool // whether it is over all possible worlds
}

// Column describes a column of a result.
type Column struct {
	// Name is unlike that of any other column.
	Name string `json:"name"`
	// Type is PostgreSQL's name for it, such as "bigint", "numeric" or "text".
	Type string `json:"type"`
	// Total, under [Options.Range], says that each cell of the column has a [Range].
	Total bool `json:"total,omitempty"`
}

// Row is a row of a result.
type Row struct {
	// Cells has one for each column.
	Cells []Cell
	// Certainty is set under [Options.Range].
	Certainty Certainty

	columns []Column
}

// Certainty says which possible worlds have a row.
type Certainty string

// The certainties.
const (
	Certain  Certainty = "certain"  // all of them
	Possible Certainty = "possible" // some, and not all
)

// Cell has a Range if its column is a total, and otherwise a Value.
type Cell struct {
	Value Value
	Range *Range
}

// Value is a value of a result, as text. A number has the digits that PostgreSQL would
// show, so that an amount keeps its scale, and a timestamp is in RFC 3339.
type Value struct {
	Text string
	Null bool
}

// Range bounds a total over the possible worlds that have its row. Some world reaches
// each end. Both are null only if the total always is.
type Range struct {
	Lowest, Highest Value
	MayBeNull       bool
}
