package sqltest

import "strings"

// boundForms are floors and caps. The holder h is a row of the first table, the movements
// are m and n, and KEY, VALUE and BOUND stand for columns of theirs and a constant.
var boundForms = []string{
	"SELECT m.KEY AS c1, SUM(m.VALUE) - BOUND AS c2 FROM MOVES GROUP BY m.KEY HAVING SUM(m.VALUE) [>;>=] BOUND",
	"SELECT m.KEY AS c1, BOUND - SUM(m.VALUE) AS c2 FROM MOVES GROUP BY m.KEY HAVING SUM(m.VALUE) [<;<=] BOUND",
	"SELECT m.KEY AS c1, COUNT(*) - BOUND AS c2 FROM MOVES GROUP BY m.KEY HAVING BOUND < COUNT(*)",
	"SELECT 0 AS c1, SUM(m.VALUE * m.VALUE) - BOUND AS c2 FROM MOVES HAVING SUM(m.VALUE * m.VALUE) > BOUND",
	"SELECT k AS c1, BOUND - balance AS c2 FROM (SELECT k, SUM(x) AS balance FROM (SELECT m.KEY AS k, m.VALUE AS x FROM MOVES " +
		"UNION ALL SELECT n.KEY, -n.VALUE FROM OTHERS) AS movement GROUP BY k) AS b WHERE balance < BOUND",
	"SELECT h.id AS c1, BOUND - (CREDIT - DEBIT) AS c2 FROM t1 AS h WHERE CREDIT - DEBIT < BOUND",
	"SELECT h.id AS c1, DEBIT - CREDIT AS c2 FROM t1 AS h WHERE DEBIT > CREDIT",
	"SELECT h.id AS c1, SUM(m.VALUE) - h.VALUE AS c2 FROM t1 AS h JOIN MOVES ON m.KEY = h.id GROUP BY h.id[;, h.VALUE] HAVING SUM(m.VALUE) > h.VALUE",
	"SELECT h.id AS c1, BOUND - COALESCE(SUM(m.VALUE), 0) AS c2 FROM t1 AS h LEFT JOIN MOVES ON m.KEY = h.id " +
		"GROUP BY h.id HAVING COALESCE(SUM(m.VALUE), 0) < BOUND",
}

// Bound returns a floor or a cap. Each of its rows has a key, and how far past the bound it is.
func (g *Generator) Bound() Query {
	g.begin(false)
	holder := g.tables[0]
	g.reads[holder.name] = true
	words := []string{"h.VALUE", "h." + g.numberOf(holder), "BOUND", g.oneOf("0;0;1;2;2.5;4;(-1)")}
	for _, side := range [][2]string{{"m", "MOVES"}, {"n", "OTHERS"}} {
		t, key := g.movement(holder.columns[0].kind)
		g.reads[t.name] = true
		words = append(words, side[0]+".KEY", side[0]+"."+key, side[0]+".VALUE", side[0]+"."+g.numberOf(t), side[1], t.name+" AS "+side[0])
	}
	form := strings.NewReplacer(
		"CREDIT", "(SELECT COALESCE(SUM(m.VALUE), 0) FROM MOVES WHERE m.KEY = h.id)",
		"DEBIT", "COALESCE((SELECT SUM(n.VALUE) FROM OTHERS WHERE n.KEY = h.id), 0)",
	).Replace(g.expand(scope{}, number, pick(g, boundForms), 0))
	return g.finish(strings.NewReplacer(words...).Replace(form))
}

func (g *Generator) numberOf(t *table) string {
	return pick(g, keep(t.columns[t.key:], func(c column) bool { return c.kind.isNumber() && c.target == nil })).name
}

// movement returns a table with a column that can be compared with a holder's key, which
// if possible is not its own key.
func (g *Generator) movement(key kind) (*table, string) {
	for range 8 {
		t := pick(g, g.tables)
		if columns := keep(t.columns[t.key:], func(c column) bool { return g.comparable(c.kind, key) }); len(columns) > 0 {
			return t, pick(g, columns).name
		}
	}
	return g.tables[0], "id"
}
