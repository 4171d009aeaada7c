package syntax

import (
	"slices"
	"strings"
)

func (r *reader) viewNamed(name string) int {
	return slices.IndexFunc(r.script.Views, func(v View) bool { return strings.EqualFold(v.Name.Text, name) })
}

// maxViews bounds the views of a script.
const maxViews = 1000

// viewEndings follow a view's query, and do not change its rows.
var viewEndings = [][]string{
	{"with", "check", "option"}, {"with", "cascaded", "check", "option"}, {"with", "local", "check", "option"},
	{"with", "no", "data"}, {"with", "data"}, {"with", "read", "only"},
}

func (c *clause) createView(replace, recursive bool) {
	optional := c.accept("if", "not", "exists")
	v := View{Name: c.objectName("a name for the view")}
	if c.at("(") {
		v.Columns = c.columnNames()
	}
	if c.accept("with") { // options, such as SCHEMABINDING
		c.until(func() bool { return c.at("as") })
	}
	switch {
	case c.at("unreadable") && c.ahead(1).kind == textToken: // as a schema is printed
		v.Err = &Error{c.advance().Pos, c.advance().text}
	case recursive:
		v.Err = errorAt(v.Name.Pos, "CREATE RECURSIVE VIEW is not supported: use WITH RECURSIVE in the view")
	default:
		c.expect("as")
		c.viewQuery(&v)
	}
	switch earlier := c.viewNamed(v.Name.Text); {
	case c.err != nil:
	case c.tables[strings.ToLower(v.Name.Text)] != nil:
		c.fail(v.Name.Pos, "there is already a table %s", v.Name.Text)
	case len(c.script.Views) == maxViews:
		c.fail(v.Name.Pos, "a text may have at most %d views", maxViews)
	case earlier < 0:
		c.script.Views = append(c.script.Views, v)
	case replace:
		c.script.Views[earlier] = v
	case !optional:
		c.fail(v.Name.Pos, "there is already a view %s, on line %d", v.Name.Text, c.script.Views[earlier].Name.Line)
	}
}

func (c *clause) viewQuery(v *View) {
	end := len(c.pieces)
	for _, ending := range viewEndings {
		if tail := cursor(c.pieces[max(c.next, end-len(ending)):end]); tail.accept(ending...) {
			end -= len(ending)
		}
	}
	var pieces []piece
	v.Query, pieces, v.Err = read(c.part(c.next, end), (*parser).query)
	v.Text = write(pieces, true)
}
