package lang

import (
	"cmp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// ruleChecker resolves one rule's names and checks its types. A variable whose
// type is 0 has been reported already, and fits anywhere from then on.
type ruleChecker struct {
	*faults
	q *query.Query
}

func checkRule(schema *model.Schema, s *denySyntax, f *faults) *query.Query {
	c := ruleChecker{f, &query.Query{Name: s.Name.Text, Schema: schema}}
	if len(s.Body) > maxAtoms {
		c.add(s.Name.Pos, "the rule has %d atoms and comparisons, which is over the limit of %d", len(s.Body), maxAtoms)
		return c.q
	}
	for _, literal := range s.Body {
		if literal.Atom != nil {
			c.q.Positive = append(c.q.Positive, c.atom(literal.Atom, true))
		}
	}
	for _, literal := range s.Body {
		switch {
		case literal.Negated != nil:
			c.q.Negative = append(c.q.Negative, c.atom(literal.Negated, false))
		case literal.Comparison != nil:
			c.q.Comparisons = append(c.q.Comparisons, c.comparison(literal.Comparison))
		}
	}
	if s.Aggregate != nil {
		c.q.Aggregate = c.aggregate(s.Aggregate)
	}
	return c.q
}

func (c ruleChecker) atom(s *atomSyntax, positive bool) query.Atom {
	r := c.relation(c.q.Schema, s.Relation)
	atom := query.Atom{Relation: r}
	if r != nil {
		atom.Terms = make([]query.Term, len(r.Columns))
	}
	if len(s.Arguments) > maxColumns {
		c.add(s.Relation.Pos, "the atom has %d arguments, which is over the limit of %d", len(s.Arguments), maxColumns)
		return atom
	}
	arguments := slices.Clone(s.Arguments)
	for i, a := range arguments {
		if a.Minus == nil {
			continue
		}
		arguments[i].Column = a.Minus
		if a.Term.Number == "" || a.Term.Number[0] == '-' {
			c.add(a.Term.Pos, "expected a number after the minus sign")
		} else {
			arguments[i].Term.Number = "-" + a.Term.Number
		}
	}
	for i, column := range c.place(r, s.Relation, arguments) {
		t := arguments[i].Term
		switch {
		case t.Word == "_":
		case column >= 0:
			atom.Terms[column] = c.argument(t, r, r.Columns[column], positive)
		case t.literalType() == 0 && positive:
			c.variable(t.Word, t.Pos, true)
		}
	}
	return atom
}

// place returns the column of each argument, or -1 where it has none.
func (c ruleChecker) place(r *model.Relation, relation name, arguments []argumentSyntax) []int {
	columns := slices.Repeat([]int{-1}, len(arguments))
	named := 0
	for _, a := range arguments {
		if a.Column != nil {
			named++
		}
	}
	switch {
	case r == nil:
	case named == 0 && len(arguments) <= len(r.Columns) && allNullable(r.Columns[len(arguments):]):
		return r.AllColumns()[:len(arguments)]
	case named == len(arguments):
		for i, a := range arguments {
			if column := c.column(r, *a.Column); column >= 0 && slices.Contains(columns, column) {
				c.add(a.Column.Pos, "column %s is given twice", a.Column.Text)
			} else {
				columns[i] = column
			}
		}
	case named == 0:
		noun := "columns"
		if len(r.Columns) == 1 {
			noun = "column"
		}
		c.add(relation.Pos, "%s has %d %s, but the atom gives %d: give them all, or name the ones you want", r.Name, len(r.Columns), noun, len(arguments))
	default:
		c.add(relation.Pos, "the atom mixes named and unnamed columns: give every column by position, or some by name")
	}
	return columns
}

// allNullable holds of the columns that an atom may leave off its end, so that a rule
// still stands when its relation gains some.
func allNullable(columns []model.Column) bool {
	return !slices.ContainsFunc(columns, func(c model.Column) bool { return !c.Nullable })
}

func (c ruleChecker) argument(t termSyntax, r *model.Relation, column model.Column, positive bool) query.Term {
	place := r.Name + "." + column.Name
	if t.literalType() != 0 {
		v, _ := c.constant(t, column.Type, place)
		return query.Term{Kind: query.Constant, Value: v}
	}
	if lower := strings.ToLower(t.Word); column.Type == model.Bool && (lower == "true" || lower == "false") {
		c.add(t.Pos, "%s would be a variable, which matches both values: write %s", t.Word, lower)
		return query.Term{}
	}
	if column.Nullable && strings.EqualFold(t.Word, "null") {
		c.add(t.Pos, "%s would be a variable, which matches every value: to find nulls, write the rule in SQL with IS NULL", t.Word)
		return query.Term{}
	}
	i := c.variable(t.Word, t.Pos, positive)
	switch v := &c.q.Variables[i]; {
	case v.Type == 0 && positive:
		v.Type, v.Scale = column.Type, column.Scale
	case v.Type != column.Type && v.Type.Numeric() && column.Type.Numeric():
		c.add(t.Pos, "%s is of type %s, but %s is of type %s: use two variables, and compare them with =", place, column.Type, v.Name, v.Type)
	case v.Type != 0 && v.Type != column.Type:
		c.add(t.Pos, "%s is of type %s, but %s is of type %s", place, column.Type, v.Name, v.Type)
	}
	return query.Term{Kind: query.Var, Variable: i}
}

// variable returns the number of a variable. Only a positive atom may introduce one.
func (c ruleChecker) variable(word string, at lexer.Position, introduce bool) int {
	if i := slices.IndexFunc(c.q.Variables, func(v query.Variable) bool { return v.Name == word }); i >= 0 {
		return i
	}
	switch {
	case word == "_":
		c.add(at, "_ can only stand for a column of an atom")
	case !introduce:
		bound := slices.DeleteFunc(slices.Clone(c.q.Variables), func(v query.Variable) bool { return v.Type == 0 })
		c.add(at, "variable %s appears in no positive atom%s", word, c.hint(word, namesOf(bound, func(v query.Variable) string { return v.Name })))
	}
	c.q.Variables = append(c.q.Variables, query.Variable{Name: word})
	return len(c.q.Variables) - 1
}

func (c ruleChecker) comparison(s *comparisonSyntax) query.Comparison {
	result := query.Comparison{Operator: query.Operator(s.Operator)}
	anchor, other, anchorTerm, otherTerm := s.Left, s.Right, &result.Left, &result.Right
	if anchor.literalType() != 0 { // A constant takes its type from a variable, if there is one.
		anchor, other, anchorTerm, otherTerm = other, anchor, otherTerm, anchorTerm
	}
	t := anchor.literalType()
	if t == 0 {
		t = c.q.Variables[c.variable(anchor.Word, anchor.Pos, false)].Type
	}
	*anchorTerm = c.operand(anchor, t, anchor.text())
	*otherTerm = c.operand(other, t, anchor.text())
	return result
}

// operand resolves a term that is compared with something of type t.
func (c ruleChecker) operand(s termSyntax, t model.Type, place string) query.Term {
	if s.literalType() == 0 {
		i := c.variable(s.Word, s.Pos, false)
		if own := c.q.Variables[i].Type; own != 0 && t != 0 && own != t && (!own.Numeric() || !t.Numeric()) {
			c.add(s.Pos, "%s is of type %s, but %s is of type %s", place, t, s.Word, own)
		}
		return query.Term{Kind: query.Var, Variable: i}
	}
	if t == 0 {
		return query.Term{Kind: query.Constant}
	}
	if _, err := model.ParseValue(t, s.Number); t == model.Int && s.Number != "" && err != nil {
		t = model.Decimal // An int can be compared with 2.5, though it cannot be 2.5.
	}
	v, _ := c.constant(s, t, place)
	return query.Term{Kind: query.Constant, Value: v}
}

func (c ruleChecker) aggregate(s *aggregateSyntax) *query.Aggregate {
	a := &query.Aggregate{
		Function:  query.Function(s.Function.Text),
		Arguments: c.variables(s.Arguments),
		By:        c.variables(s.By),
		Operator:  query.Operator(s.Operator),
	}
	a.Bound = c.operand(s.Bound, c.resultType(s, a), "the result of "+s.Function.Text)
	if a.Bound.Kind == query.Var && !slices.Contains(a.By, a.Bound.Variable) && c.q.Variables[a.Bound.Variable].Type != 0 {
		c.add(s.Bound.Pos, "the bound must be a constant or a variable in by (...): add %s there", s.Bound.Word)
	}
	return a
}

func (c ruleChecker) variables(names []name) []int {
	if c.tooLong(names) {
		return nil
	}
	var list []int
	for _, n := range names {
		i := c.variable(n.Text, n.Pos, false)
		if slices.Contains(list, i) {
			c.add(n.Pos, "variable %s is listed twice", n.Text)
		}
		list = append(list, i)
	}
	return list
}

// resultType checks an aggregate's arguments, and returns the type of its result.
func (c ruleChecker) resultType(s *aggregateSyntax, a *query.Aggregate) model.Type {
	switch at := s.Function.Pos; a.Function {
	case query.Count:
		if len(a.Arguments) != 0 {
			c.add(at, "count takes no variable: write count(), or count_distinct(x)")
		}
		return model.Int
	case query.CountDistinct:
		if len(a.Arguments) == 0 {
			c.add(at, "count_distinct takes one or more variables")
		}
		return model.Int
	case query.Sum, query.Min, query.Max:
		if len(a.Arguments) != 1 {
			c.add(at, "%s takes one variable", a.Function)
			return 0
		}
		v := c.q.Variables[a.Arguments[0]]
		if a.Function == query.Sum && v.Type != 0 && !v.Type.Numeric() {
			c.add(s.Arguments[0].Pos, "sum needs an int or a decimal, but %s is of type %s", v.Name, v.Type)
			return 0
		}
		return v.Type
	default:
		hint := c.hint(s.Function.Text, []string{"count", "count_distinct", "sum", "min", "max"})
		c.add(at, "unknown aggregate %s%s", a.Function, cmp.Or(hint, ": the aggregates are count, count_distinct, sum, min and max"))
		return 0
	}
}
