package syntax

import (
	"maps"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

// reader carries out the statements of a script.
type reader struct {
	script *Script
	names
	// These go by name, in lower case.
	tables   map[string]*TableDefinition
	types    map[string]*domain
	ignored  map[string]bool // tables that were passed over or refused, as is all about them
	booleans map[string]bool // columns, of any table

	warned map[string]bool
	work   int // see [clause.afford]
}

// ParseSchema reads tables and views, as written for Foresee or as a tool has dumped them.
func ParseSchema(source string) *Script {
	return parseScript(source, detect(source), (*clause).schemaStatement)
}

// ParseRules reads assertions, queries and views.
func ParseRules(source string) *Script {
	script := parseScript(source, Plain, (*clause).rulesStatement)
	for _, v := range script.Views {
		if v.Err != nil {
			script.Errors = append(script.Errors, v.Err)
		}
	}
	return script
}

func parseScript(source string, dialect Dialect, statement func(*clause)) *Script {
	r := &reader{
		script: &Script{Dialect: dialect}, tables: map[string]*TableDefinition{}, types: map[string]*domain{},
		ignored: map[string]bool{}, booleans: map[string]bool{}, warned: map[string]bool{},
	}
	statements := split(source, r.script)
	r.chooseNames(statements)
	for _, pieces := range statements {
		last := pieces[len(pieces)-1]
		end := lexer{rest: source[last.start:last.end], at: last.Pos}
		end.take(len(end.rest))
		c := r.clause(r.unqualify(pieces), end.at)
		statement(c)
		c.finish("a semicolon")
	}
	return r.script
}

func (r *reader) warn(at Pos, format string, args ...any) {
	r.script.Warnings = append(r.script.Warnings, errorAt(at, format, args...))
}

// warnOnce is for what would be said of many statements alike.
func (r *reader) warnOnce(at Pos, format string, args ...any) {
	if warning := errorAt(at, format, args...); !r.warned[warning.Message] {
		r.warned[warning.Message] = true
		r.script.Warnings = append(r.script.Warnings, warning)
	}
}

// afford counts work that a short statement can ask for, such as the bytes that it
// copies from a domain or a parent, and reports whether that is still within bounds.
func (c *clause) afford(work int) bool {
	const most = 2 * maxKept
	if c.work += work; c.work > most {
		c.fail(c.peek().Pos, "the definitions are too large, once what they copy or change is written out")
	}
	return c.work <= most
}

// unknown is for a word that is a slip in a script for Foresee, but need not be in a dump.
func (c *clause) unknown(what string, known ...string) {
	t := c.peek()
	if c.script.Dialect != Plain && t.kind == wordToken {
		c.warn(t.Pos, "%.40q is not understood as %s, and is passed over", t.text, what)
		return
	}
	if hint := suggest.Hint(strings.ToUpper(t.key), known); hint != "" && t.kind == wordToken {
		c.fail(t.Pos, "expected %s, found %.40q%s", what, t.text, hint)
	}
	c.expected(what)
}

func (c *clause) object() string { return c.pieces[objectAt(c.pieces)].key }

func (c *clause) schemaStatement() {
	first := c.peek()
	switch kind := statementKinds[first.key]; {
	case first.key == "create":
		c.create()
	case first.key == "alter":
		c.alter()
	case first.key == "drop":
		c.drop()
	case first.key == "grant":
		c.grant()
	case first.key == "rename":
		c.fail(first.Pos, "RENAME is not supported: declare the table under its new name")
	case kind == queryStatement && c.script.Dialect == Plain:
		c.fail(first.Pos, "a query does not belong in the schema: put it in the rules file, or make it a view")
	case kind == rowStatement:
		c.warnOnce(first.Pos, "the statements that write rows are passed over: a snapshot has its rows in state/<table>.csv")
	case kind == codeStatement && !slices.ContainsFunc(c.pieces, func(p piece) bool { return idleProcedures[strings.ToLower(p.text)] }):
		c.warn(first.Pos, "%s is not run, so anything that it would define is missing", strings.ToUpper(first.key))
	case kind == unknownStatement:
		c.unknown("a statement", "CREATE", "ALTER")
	}
	c.next = len(c.pieces)
}

var idleProcedures = wordSet("sp_addextendedproperty sp_dboption sp_fulltext_database sp_db_vardecimal_storage_format sp_updatestats")

func (c *clause) rulesStatement() {
	first := c.peek()
	switch object := c.object(); {
	case first.key == "create" && object == "view":
		c.create()
	case c.accept("create", "assertion"):
		c.assertion()
	case statementKinds[first.key] == queryStatement:
		c.loneSelect()
	case first.key == "drop" && (object == "view" || object == "assertion"):
		c.drop()
	case first.key == "comment", first.key == "begin", first.key == "commit":
		c.next = len(c.pieces)
	case (first.key == "create" || first.key == "alter") && (object == "table" || object == "index"):
		c.fail(first.Pos, "only assertions and views belong here: tables and constraints go in the schema")
	case c.accept("create"):
		c.unknown("ASSERTION or VIEW", "ASSERTION", "VIEW")
	default:
		c.unknown("CREATE ASSERTION, CREATE VIEW or SELECT", "CREATE", "SELECT")
	}
}

var (
	idleObjects = wordSet(`sequence schema database extension function procedure proc aggregate role user login statistics operator cast
		collation text publication subscription server synonym catalog language procedural trusted tablespace partition access data authorization`)
	// activeObjects may refuse or change a row.
	activeObjects = wordSet("trigger rule policy event")
)

func (c *clause) create() {
	first, modifiers := c.peek(), map[string]bool{}
	for c.next < objectAt(c.pieces) {
		modifiers[c.advance().key] = true
	}
	switch object := c.peek().key; {
	case c.accept("table"):
		c.createTable(modifiers["virtual"], modifiers["replace"])
	case c.accept("view"):
		c.createView(modifiers["or"], modifiers["recursive"])
	case c.accept("index"):
		if modifiers["unique"] {
			c.uniqueIndex(first.Pos)
		}
	case c.accept("type"):
		c.createType()
	case c.accept("domain"):
		c.createDomain()
	case object == "assertion":
		c.fail(first.Pos, "an assertion does not belong in the schema: put it in the rules file")
	case activeObjects[object]:
		c.warn(first.Pos, "this %s is not enforced: an assertion in the rules can say what it refuses", object)
	case !idleObjects[object]:
		c.unknown("TABLE, VIEW or INDEX", append([]string{"TABLE", "VIEW", "INDEX"}, slices.Sorted(maps.Keys(idleObjects))...)...)
	}
	c.next = len(c.pieces)
}

func (c *clause) assertion() {
	name := c.name("a name for the assertion")
	if strings.EqualFold(name.Text, "check") && c.at("(") {
		c.fail(name.Pos, "the assertion needs a name, before CHECK")
	}
	c.expect("check")
	inside := c.group()
	_ = c.accept("deferrable") || c.accept("not", "deferrable") // A transaction is judged whole.
	_ = c.accept("initially", "deferred") || c.accept("initially", "immediate")
	if c.err != nil {
		return
	}
	condition, _, err := read(inside, (*parser).expression)
	if c.err = err; err == nil {
		c.script.Assertions = append(c.script.Assertions, Assertion{name, condition})
	}
}

func (c *clause) loneSelect() {
	query, _, err := read(c.rest(), (*parser).query)
	if c.err = err; err == nil {
		c.script.Selects = append(c.script.Selects, LoneSelect{query, c.pieces[0].start, c.pieces[len(c.pieces)-1].end})
	}
}

// grant reads GRANT INSERT ON table TO MSP 'Org1MSP', and passes over what is granted to a database's own users.
func (c *clause) grant() {
	to := slices.IndexFunc(c.pieces, func(p piece) bool { return p.key == "to" })
	if to < 0 || c.ahead(to+1).key != "msp" || c.ahead(to+2).kind == endToken {
		return
	}
	c.expect("grant", "insert", "on")
	c.accept("table")
	t := c.definedTable(c.objectName("the name of a table"))
	c.expect("to", "msp")
	writers := list(c.parser, func() Name {
		if t := c.peek(); t.kind != textToken || t.text == "" {
			c.expected("an MSP id in quotes, such as 'Org1MSP'")
		}
		t := c.advance()
		return Name{t.Pos, t.text}
	})
	if !c.done() {
		c.expected("a comma or a semicolon")
	}
	t.Writers = append(t.Writers, writers...)
}
