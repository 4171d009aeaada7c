package bind

import (
	"slices"
	"strconv"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// selected returns the item that a key of GROUP BY or ORDER BY gives by its number or
// its name, or else the key as an item.
func (b *binder) selected(s *scope, key syntax.Expr) syntax.Item {
	switch key := key.(type) {
	case *syntax.Literal:
		if i, ok := b.ordinal(key, len(s.items), s.broken); ok {
			return s.items[i]
		}
		s.badKey = true
	case *syntax.Column:
		var found []syntax.Item
		for _, item := range s.items {
			if key.Table == "" && sameName(itemName(item), key.Name) {
				found = append(found, item)
			}
		}
		if slices.ContainsFunc(found, func(item syntax.Item) bool { return b.form(s, item.Expr) != b.form(s, found[0].Expr) }) {
			b.fail(key.Pos, "several of the selected columns are named %s: give them different names with AS", shown(key.Name))
		}
		if len(found) > 0 {
			return found[0]
		}
	}
	return syntax.Item{Expr: key}
}

func itemName(item syntax.Item) string {
	if item.Alias.Text != "" {
		return item.Alias.Text
	}
	name, _ := implicitName(item.Expr)
	return name
}

// ordinal returns the place of the selected column that a constant gives by its number.
func (b *binder) ordinal(l *syntax.Literal, selected int, broken bool) (int, bool) {
	n, err := strconv.Atoi(l.Text)
	switch {
	case l.Kind != syntax.Number || err != nil:
		b.fail(l.Pos, "a constant here must be the number of a selected column")
	case 1 <= n && n <= selected:
		return n - 1, true
	case !broken:
		b.fail(l.Pos, "there is no column number %d: the query selects %s", n, count(selected, "column"))
	}
	return 0, false
}

// sortKeys adds to the selected values those that only ORDER BY needs. It returns them
// all, and the place among them of each key.
func (b *binder) sortKeys(s *scope, values []value, orderBy []syntax.Order, distinct bool) (all []value, places []int) {
	if len(orderBy) == 0 {
		return values, nil
	}
	placeOf := map[int]int{}
	for i, item := range s.items {
		placeOf[b.form(s, item.Expr)] = i
	}
	for _, o := range orderBy {
		key := b.selected(s, o.Expr).Expr
		place, found := placeOf[b.form(s, key)]
		if !found {
			place, values = len(values), append(values, b.expression(s, key))
		}
		if !found && distinct && !s.badKey && !values[place].failed {
			b.fail(key.Position(), "with SELECT DISTINCT, ORDER BY can only use what is selected")
		}
		places = append(places, place)
	}
	return values, places
}
