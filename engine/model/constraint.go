package model

import (
	"context"
	"fmt"
)

// Query asks for the rows of a relation that have Key in Columns. A null in
// Key matches a null, so where a null is to equal nothing, ask [Query.HasNull] first.
type Query struct {
	Relation *Relation
	Columns  []int // ascending; none asks for every row
	Key      Row
	Limit    int // the most rows that the caller needs; 0 means all
}

// HasNull reports whether Key has a null for any of the columns. Such a query for
// [Fact.Peers] or [Fact.Targets] means that the constraint asks nothing of the row.
func (q Query) HasNull() bool {
	rest := q.Key.encoded
	for range q.Columns {
		if rest == "" || rest[0] == null[0] {
			return true
		}
		_, end := split(rest)
		rest = rest[end:]
	}
	return false
}

// State is a set of rows that satisfies the constraints, such as the paper's R.
// It must not change while a check reads it, and may be read concurrently.
type State interface {
	// Lookup returns the rows that match, in the same order each time. The
	// caller does not modify the slice.
	Lookup(ctx context.Context, q Query) ([]Row, error)
}

// Growing is a [State] that never changes, and can tell what it has gained over
// an earlier one. The engine then keeps what it has learnt about the committed
// rows, such as a group's total, from one check to the next.
type Growing interface {
	State
	// Gained visits every row that this state has and earlier lacks, and may visit
	// other rows of this state too. It returns false if it cannot tell, or if
	// earlier has a row that this state lacks. It must be quick when nothing has
	// been gained. The engine may still read earlier afterwards.
	Gained(ctx context.Context, earlier State, visit func(Fact)) (bool, error)
}

// Self returns the query for the fact itself.
func (f Fact) Self() Query {
	return Query{Relation: f.Relation, Columns: f.Relation.AllColumns(), Key: f.Row}
}

// Peers returns the query for the rows that must agree with f under d.
func (f Fact) Peers(d Dependency) Query {
	return Query{Relation: f.Relation, Columns: d.From, Key: f.Row.Project(d.From)}
}

// Targets returns the query for the rows of which f needs one under in.
func (f Fact) Targets(in Inclusion) Query {
	return Query{Relation: in.Target, Columns: in.TargetColumns, Key: f.Row.Project(in.Columns)}
}

// First returns one row that matches q, if there is any.
func First(ctx context.Context, state State, q Query) (Row, bool, error) {
	q.Limit = 1
	rows, err := state.Lookup(ctx, q)
	if err != nil || len(rows) == 0 {
		return Row{}, false, err
	}
	return rows[0], true, nil
}

// ConflictError reports two rows that break a key or functional dependency.
type ConflictError struct {
	Fact       Fact // the row being appended
	Other      Fact // the row that it contradicts
	Dependency Dependency
	Committed  bool // whether Other is in the state, rather than beside Fact
}

func (e *ConflictError) Error() string {
	other := "the row"
	if e.Committed {
		other = "the committed row"
	}
	return fmt.Sprintf("%s breaks %s: it contradicts %s %s",
		e.Fact.atom(Value.brief), e.Fact.Relation.dependencyText(e.Dependency), other, e.Other.atom(Value.brief))
}

// MissingTargetError reports a row that breaks an inclusion dependency.
type MissingTargetError struct {
	Fact      Fact
	Inclusion Inclusion
}

func (e *MissingTargetError) Error() string {
	return fmt.Sprintf("%s breaks %s: there is no %s",
		e.Fact.atom(Value.brief), e.Fact.Relation.inclusionText(e.Inclusion), e.Fact.Targets(e.Inclusion).atom(Value.brief))
}

// CheckAppend returns nil if the state still satisfies the constraints with
// all the facts added. Otherwise it returns a [*ConflictError], which no later
// append can cure, or else a [*MissingTargetError], or the state's own error.
// The facts may refer to each other in any order. They must be ones that
// [Schema.Bind] has passed, since it checks what needs no state.
func CheckAppend(ctx context.Context, state State, facts Facts) error {
	if err := CheckDependencies(ctx, state, facts); err != nil {
		return err
	}
	missing, err := MissingTargets(ctx, state, facts)
	if err == nil && len(missing) > 0 {
		return &missing[0]
	}
	return err
}

// CheckDependencies is the half of [CheckAppend] that checks keys and
// functional dependencies.
func CheckDependencies(ctx context.Context, state State, facts Facts) error {
	type peers struct {
		dependency *Dependency
		key        Row
	}
	first := make(map[peers]Row, len(facts))
	for _, fact := range facts {
		for i, d := range fact.Relation.Dependencies {
			q := fact.Peers(d)
			if q.HasNull() {
				continue
			}
			group := peers{&fact.Relation.Dependencies[i], q.Key}
			other, beside := first[group]
			if !beside {
				first[group] = fact.Row
				// The state satisfies d, so any one of its rows speaks for all.
				committed, found, err := First(ctx, state, q)
				if err != nil {
					return err
				} else if !found {
					continue
				}
				other = committed
			}
			if other.Project(d.To) != fact.Row.Project(d.To) {
				return &ConflictError{Fact: fact, Other: Fact{fact.Relation, other}, Dependency: d, Committed: !beside}
			}
		}
	}
	return nil
}

// MissingTargets is the half of [CheckAppend] that checks inclusion
// dependencies. It returns what neither the state nor the facts supply, once
// for each dependency and missing value.
func MissingTargets(ctx context.Context, state State, facts Facts) ([]MissingTargetError, error) {
	var missing []MissingTargetError
	settled := map[*Inclusion]map[Row]bool{} // keys that are supplied, or already reported
	for _, fact := range facts {
		for i, in := range fact.Relation.Inclusions {
			keys := settled[&fact.Relation.Inclusions[i]]
			if keys == nil {
				keys = facts.keys(in.Target, in.TargetColumns)
				settled[&fact.Relation.Inclusions[i]] = keys
			}
			q := fact.Targets(in)
			if keys[q.Key] || q.HasNull() {
				continue
			}
			keys[q.Key] = true
			if _, found, err := First(ctx, state, q); err != nil {
				return nil, err
			} else if !found {
				missing = append(missing, MissingTargetError{fact, in})
			}
		}
	}
	return missing, nil
}

func (facts Facts) keys(r *Relation, columns []int) map[Row]bool {
	keys := map[Row]bool{}
	for _, fact := range facts {
		if fact.Relation == r {
			keys[fact.Row.Project(columns)] = true
		}
	}
	return keys
}
