package bind

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// unsupportedFunctions has advice for each aggregate and window function that there is not.
var unsupportedFunctions = adviceByName(map[string]string{
	"array_agg string_agg group_concat listagg json_agg jsonb_agg": "compare the rows themselves, with EXISTS or EXCEPT",
	"stddev stddev_pop stddev_samp variance var_pop var_samp":      "compare squares, using AVG(x * x) - AVG(x) * AVG(x)",
	"median mode percentile_cont percentile_disc":                  "count the rows on each side of the value",
	"first_value last_value nth_value":                             "use a subquery with ORDER BY and LIMIT 1",
	"ntile percent_rank cume_dist":                                 "work it out from RANK() and COUNT(*) OVER ()",
	"any_value":                                                    "use MIN or MAX",
})

// ownFunctions are those that are bound here, and that package scalar does not know.
var ownFunctions = slices.Concat(
	slices.Sorted(maps.Keys(aggregateFunctions)), slices.Sorted(maps.Keys(windowFunctions)),
	strings.Fields("coalesce greatest least nullif extract date_part date_trunc"),
)

func adviceByName(groups map[string]string) map[string]string {
	advice := map[string]string{}
	for names, text := range groups {
		for name := range strings.FieldsSeq(names) {
			advice[name] = text
		}
	}
	return advice
}

func (b *binder) call(s *scope, c *syntax.Call) value {
	name := shown(strings.ToUpper(c.Function))
	_, isAggregate := aggregateFunctions[c.Function]
	_, isWindow := windowFunctions[c.Function]
	switch advice, unsupported := unsupportedFunctions[c.Function]; {
	case unsupported:
		return b.fail(c.Pos, "%s is not supported: %s", name, advice)
	case c.Over != nil && (isAggregate || isWindow):
		return b.windowCall(s, c)
	case isAggregate:
		return b.aggregate(s, c)
	case isWindow:
		return b.fail(c.Pos, "%s needs OVER (...) after it", name)
	case c.Star || c.Distinct || c.Filter != nil || c.Over != nil:
		return b.fail(c.Pos, "%s is not an aggregate or window function, so it takes no *, DISTINCT, FILTER or OVER", name)
	}
	before := len(s.uses)
	v := b.function(s, c)
	if v.failed { // It may be a misspelt aggregate, whose arguments need not be grouped.
		s.uses = s.uses[:before]
	}
	return v
}

func (b *binder) function(s *scope, c *syntax.Call) value {
	arguments := b.expressions(s, c.Arguments)
	switch c.Function {
	case "coalesce", "greatest", "least":
		return b.among(c, arguments)
	case "nullif":
		return b.nullIf(s, c, arguments)
	case "extract", "date_part", "date_trunc":
		return b.withField(c, arguments)
	}
	return b.resolve(c.Pos, c.Function, arguments)
}

// takes reports whether a call has a fitting number of arguments, and fails if not.
func (b *binder) takes(c *syntax.Call, least, most int) bool {
	if n := len(c.Arguments); least <= n && n <= most && !c.Star {
		return true
	}
	want := count(most, "argument")
	if least < most {
		want = fmt.Sprintf("from %d to %s", least, want)
	}
	b.fail(c.Pos, "%s takes %s", strings.ToUpper(c.Function), want)
	return false
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// among binds a function whose result is one of its arguments.
func (b *binder) among(c *syntax.Call, arguments []value) value {
	if len(arguments) == 0 {
		return b.fail(c.Pos, "%s needs an argument", strings.ToUpper(c.Function))
	}
	common, ok := b.unify(c.Pos, arguments)
	switch {
	case !ok:
		return failure()
	case c.Function == "coalesce":
		return value{expr: &plan.Coalesce{Operands: expressions(arguments)}, typ: common}
	}
	return value{expr: &plan.Extreme{Operands: expressions(arguments), Greatest: c.Function == "greatest"}, typ: common}
}

func (b *binder) nullIf(s *scope, c *syntax.Call, arguments []value) value {
	if !b.takes(c, 2, 2) || anyFailed(arguments...) {
		return failure()
	}
	equal := b.compare(c.Pos, "=", arguments[0], arguments[1])
	common, err := scalar.Common(typesOf(arguments)...)
	if err != nil {
		return failure()
	}
	result := b.typed(b.expression(s, c.Arguments[0]), common)
	if common == scalar.Numeric { // An integer is compared with a decimal as a decimal, and stays one.
		result = b.convert(result, common)
	}
	result.expr = &plan.Case{When: []plan.Expr{equal}, Then: []plan.Expr{&plan.Constant{}}, Else: result.expr}
	return result
}

// withField binds a function whose first argument names a part of a date or time.
func (b *binder) withField(c *syntax.Call, arguments []value) value {
	if !b.takes(c, 2, 2) || anyFailed(arguments...) {
		return failure()
	}
	part, constant := arguments[0].constant()
	if !constant || part.IsNull() {
		return b.fail(arguments[0].at, "the field of %s must be a constant, such as 'day'", strings.ToUpper(c.Function))
	}
	f, err := scalar.ResolveField(c.Function, part.Text(), arguments[1].typ)
	if err != nil {
		return b.fail(c.Pos, "%v", err)
	}
	return b.apply(c.Pos, f, arguments[1:])
}
