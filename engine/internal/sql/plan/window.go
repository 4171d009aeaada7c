package plan

// Window adds to each row the results of functions over its partition. LIMIT in a
// subquery is a Window with [RowNumber], under a [Filter].
//
// All the results in a partition are faults if any of its rows is in doubt, or has a
// fault in PartitionBy or OrderBy. Rows that tie may come in any order: the binder
// refuses a rule whose result could depend on it.
type Window struct {
	Input       Node
	PartitionBy []Column
	OrderBy     []Order
	Calls       []WindowCall
}

// The functions that only a window has.
const (
	RowNumber Function = "row_number"
	Rank      Function = "rank"
	DenseRank Function = "dense_rank"
	Shift     Function = "shift" // LAG and LEAD
)

// WindowCall is one function over a window. It is never Distinct.
type WindowCall struct {
	Total
	// Start and End bound the rows that an aggregate function sees.
	Start, End Bound
	// Offset is how many rows on Shift looks, and is negative for LAG. Default, of the
	// current row, is the result if there is no such row.
	Offset  int
	Default Expr
}

// BoundKind is a way to say where a frame starts or ends.
type BoundKind int

// The kinds of bound.
const (
	Unbounded BoundKind = iota // at the first or last row of the partition
	Peers                      // at the first or last row that ties with the current one
	Rows                       // Offset rows on from the current one
	Range                      // at Value in the one key of OrderBy, inclusive
)

// Bound is one end of a frame.
type Bound struct {
	Kind   BoundKind
	Offset int
	// Value is of the current row. It sorts among the keys as one of them would, so it
	// is null for a null key. If it is a fault, so is the result.
	Value Expr
}
