package model

// Column is one attribute of a relation. A value that is past one of its limits
// is refused, and never rounded or cut.
type Column struct {
	Name     string
	Type     Type
	Nullable bool
	Default  Value // for a row that leaves the column out; the zero Value is no default

	// A decimal has at most Scale digits after the point, and Precision in all.
	// With no Precision, there is no such limit.
	Precision, Scale int
	Length           int  // the most characters in a string; 0 is any number
	Bits             int  // of an int: 16 or 32; 0 is 64
	Zoneless         bool // whether a timestamp is SQL's TIMESTAMP WITHOUT TIME ZONE
}
