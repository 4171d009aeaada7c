package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

// Schema is a set of relations with their integrity constraints, the paper's I.
// Get one from lang.ParseSchema, and do not change it afterwards.
type Schema struct {
	Relations []*Relation // in the order declared; [Reference] is not listed
	SQL       *SQL        // nil for a schema in the .dl language
	// Warnings say what in the text has a bearing and is not enforced, each with its place.
	Warnings []string
}

// Relation is a named set of rows, with the constraints on them.
type Relation struct {
	Name         string
	Columns      []Column
	Dependencies []Dependency
	Inclusions   []Inclusion
	Writers      []string // the MSP ids that may append; when empty, any member of the channel
	Checks       []Check
	IgnoresCase  bool // whether its name and its columns' match in any letter case, as in SQL
}

// Check is a condition that every row of a relation must meet, SQL's CHECK.
type Check struct {
	Name string // may be empty
	Text string // the condition, in SQL
	// Columns are those that the condition reads, ascending. Nil stands for all.
	Columns []int
	// Test returns nil if the condition is true of the row, or null. Its error
	// says that the condition is false, or why it could not be worked out.
	Test func(Row) error
}

// Dependency is a functional dependency: rows that agree on From agree on To.
// Both are ascending column numbers, and they are disjoint. It is a key when
// together they are all the columns. It asks nothing of a row with a null in
// From. In To, a null agrees only with a null.
type Dependency struct {
	From, To []int
}

// Inclusion is an inclusion dependency: each row's values in Columns appear in
// TargetColumns of some row of Target. TargetColumns is ascending. It asks nothing
// of a row with a null in Columns.
type Inclusion struct {
	Columns       []int
	Target        *Relation
	TargetColumns []int
}

// Reference is the built-in relation of every schema. An append claims each of
// its references with a row here, so two different appends by one organisation
// that claim the same reference can never both commit.
var Reference = &Relation{
	Name:         "_Reference",
	Columns:      []Column{{Name: "msp", Type: String}, {Name: "ref", Type: String}, {Name: "digest", Type: String}},
	Dependencies: []Dependency{{From: []int{0, 1}, To: []int{2}}},
}

// Relation returns the relation with the given name, or nil.
func (s *Schema) Relation(name string) *Relation {
	for _, r := range s.Relations {
		if r.matches(r.Name, name) {
			return r
		}
	}
	if name == Reference.Name {
		return Reference
	}
	return nil
}

// Find is [Schema.Relation] with an error, which suggests the name that was meant.
func (s *Schema) Find(name string) (*Relation, error) {
	if r := s.Relation(name); r != nil {
		return r, nil
	}
	names := make([]string, len(s.Relations))
	for i, r := range s.Relations {
		names[i] = r.Name
	}
	return nil, fmt.Errorf("the schema has no relation %s%s", excerpt(name), suggest.Hint(name, names))
}

// Column returns the number of the column with the given name, or -1.
func (r *Relation) Column(name string) int {
	return slices.IndexFunc(r.Columns, func(c Column) bool { return r.matches(c.Name, name) })
}

func (r *Relation) matches(declared, name string) bool {
	return declared == name || r.IgnoresCase && strings.EqualFold(declared, name)
}

// AllColumns returns the numbers of all the columns, in order.
func (r *Relation) AllColumns() []int {
	all := make([]int, len(r.Columns))
	for i := range all {
		all[i] = i
	}
	return all
}

// IsKey reports whether d, one of r's dependencies, is a key.
func (r *Relation) IsKey(d Dependency) bool { return len(d.From)+len(d.To) == len(r.Columns) }

// Identifies reports whether d, one of r's dependencies, is a key that tells all
// rows apart. One with a nullable column does not.
func (r *Relation) Identifies(d Dependency) bool {
	return r.IsKey(d) && !slices.ContainsFunc(d.From, func(column int) bool { return r.Columns[column].Nullable })
}

// String returns what the schema enforces, and its views, in the language that it was written in.
func (s *Schema) String() string {
	if s.SQL != nil {
		return s.sqlText()
	}
	var b strings.Builder
	for _, r := range s.Relations {
		b.WriteString(r.String())
	}
	return b.String()
}

// String returns the relation and its constraints in the language, a statement
// to a line.
func (r *Relation) String() string {
	columns := make([]string, len(r.Columns))
	for i, c := range r.Columns {
		columns[i] = c.Name + " " + c.Type.String()
		if c.Nullable {
			columns[i] += "?"
		}
	}
	statements := []string{fmt.Sprintf("relation %s(%s)", r.Name, strings.Join(columns, ", "))}
	for _, d := range r.Dependencies {
		statements = append(statements, r.dependencyText(d))
	}
	for _, in := range r.Inclusions {
		statements = append(statements, r.inclusionText(in))
	}
	if len(r.Writers) > 0 {
		writers := make([]string, len(r.Writers))
		for i, msp := range r.Writers {
			writers[i] = string(appendQuoted(nil, msp))
		}
		statements = append(statements, fmt.Sprintf("writers %s(%s)", r.Name, strings.Join(writers, ", ")))
	}
	return strings.Join(statements, ".\n") + ".\n"
}

func (r *Relation) dependencyText(d Dependency) string {
	if r.IsKey(d) {
		return fmt.Sprintf("key %s(%s)", r.Name, r.names(d.From))
	}
	return fmt.Sprintf("fd %s(%s -> %s)", r.Name, r.names(d.From), r.names(d.To))
}

func (r *Relation) inclusionText(in Inclusion) string {
	return fmt.Sprintf("include %s(%s) in %s(%s)", r.Name, r.names(in.Columns), in.Target.Name, in.Target.names(in.TargetColumns))
}

func (r *Relation) names(columns []int) string { return strings.Join(r.nameList(columns), ", ") }

func (r *Relation) nameList(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = r.Columns[c].Name
	}
	return names
}
