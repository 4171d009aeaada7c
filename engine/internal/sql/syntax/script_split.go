package syntax

import "slices"

// statementKind is what the first word of a statement tells.
type statementKind int

const (
	unknownStatement statementKind = iota
	definingStatement
	queryStatement
	rowStatement
	codeStatement
	idleStatement // It has no bearing on what a table may hold.
)

var statementKinds = func() map[string]statementKind {
	kinds := map[string]statementKind{}
	for kind, words := range map[statementKind]string{
		definingStatement: "create alter drop grant rename",
		queryStatement:    "select with values (",
		rowStatement:      "insert copy replace update delete truncate merge load bulk",
		codeStatement:     "do exec execute call",
		idleStatement: `; set reset use begin start commit end rollback savepoint release pragma analyze vacuum reindex cluster refresh lock
			unlock flush show comment security revoke deny print raiserror declare checkpoint dbcc if else go delimiter`,
	} {
		for word := range wordSet(words) {
			kinds[word] = kind
		}
	}
	return kinds
}()

var (
	routines        = wordSet("trigger function procedure proc event")
	createModifiers = wordSet(`or replace alter temp temporary global local unlogged foreign virtual materialized recursive unique
		clustered nonclustered columnstore fulltext spatial primary xml constraint force`)
	// batchStarters begin a statement in SQL Server, which needs no semicolons.
	batchStarters = wordSet("create alter drop insert exec execute if else begin end print use declare commit grant")
)

// objectAt returns the place of the word that says what a CREATE or an ALTER is of.
func objectAt(pieces []piece) int {
	key := func(i int) string { return pieces[min(i, len(pieces)-1)].key }
	for i := 1; i < len(pieces); {
		switch {
		case createModifiers[key(i)]:
			i++
		case key(i) == "algorithm", key(i) == "definer", key(i) == "sql":
			i += 3 // as in DEFINER = root
		case key(i) == "@", key(i) == "(" && key(i+1) == ")":
			i += 2
		default:
			return i
		}
	}
	return len(pieces) - 1
}

// splitter cuts a script into statements.
type splitter struct {
	*scanner
	script *Script
	held   []piece // read already, and part of the next statement
	kept   int     // bytes, in all statements so far
}

// maxKept bounds the statements of a script, other than those that are passed over.
const maxKept = 4 << 20

// split returns the statements, without their semicolons. Of one that is only to be
// passed over, it keeps the first few pieces.
func split(source string, script *Script) [][]piece {
	s := splitter{scanner: newScanner(source, script.Dialect), script: script}
	var statements [][]piece
	for s.rest != "" || len(s.held) > 0 {
		pieces := s.statement()
		if len(pieces) == 0 || s.err != nil {
			continue
		}
		if s.kept += pieces[len(pieces)-1].end - pieces[0].start; s.kept > maxKept {
			s.stop(errorAt(pieces[0].Pos, "the definitions are over the limit of %d bytes", maxKept))
		}
		repeated := len(statements) > 0 && statementKinds[pieces[0].key] == rowStatement && statements[len(statements)-1][0].key == pieces[0].key
		if !repeated {
			statements = append(statements, pieces)
		}
	}
	if s.err != nil {
		script.Errors = append(script.Errors, s.err)
	}
	for _, at := range s.includes {
		script.Errors = append(script.Errors, errorAt(at, "another file cannot be included: put its text here"))
	}
	return statements
}

func (s *splitter) take() piece {
	if len(s.held) == 0 {
		return s.next()
	}
	p := s.held[0]
	s.held = s.held[1:]
	return p
}

func (s *splitter) peek() piece {
	if len(s.held) == 0 {
		s.held = append(s.held, s.next())
	}
	return s.held[0]
}

func (s *splitter) statement() []piece {
	var pieces []piece
	var previous piece
	depth, stdin := 0, false
	for {
		p := s.take()
		switch {
		case p.kind == endToken, p.key == ";":
			if stdin {
				s.skipRows()
			}
			return pieces
		case len(pieces) > 0 && s.beginsAnother(pieces[0], previous, p, depth):
			s.held = slices.Insert(s.held, 0, p)
			return pieces
		case p.key == "(":
			depth++
		case p.key == ")":
			depth--
		}
		if len(pieces) == 0 || statementKinds[pieces[0].key] != rowStatement {
			pieces = append(pieces, p)
		}
		if size := pieces[len(pieces)-1].end - pieces[0].start; size > MaxBytes {
			s.stop(errorAt(pieces[0].Pos, "this statement is over the limit of %d bytes", MaxBytes))
		}
		if first := pieces[0].key; routines[p.key] && (first == "create" || first == "alter") && len(pieces) < 24 && objectAt(pieces) == len(pieces)-1 {
			s.skipRoutine(pieces[0].Pos)
			return pieces
		}
		stdin = stdin || pieces[0].key == "copy" && p.key == "stdin"
		previous = p
	}
}

// beginsAnother reports whether p begins a statement, though no semicolon is before it.
// Otherwise a definition could be lost in the statement above, if that is passed over.
func (s *splitter) beginsAnother(first, previous, p piece, depth int) bool {
	if p.kind != wordToken || slices.Contains([]string{".", "grant", "revoke", "deny", ",", "or"}, previous.key) {
		return false
	}
	if s.dialect == SQLServer && depth == 0 && batchStarters[p.key] && beginsInBatch(first, previous, p) {
		return p.key != "alter" || s.peek().key != "column"
	}
	if p.key != "create" && p.key != "alter" {
		return false
	}
	following := s.peek().key
	begins := following == "table" || p.key == "create" && slices.Contains([]string{"view", "assertion", "unique", "index", "or", "trigger"}, following)
	if begins && s.dialect == Plain && depth == 0 {
		s.script.Errors = append(s.script.Errors, errorAt(p.Pos, "the statement before this one needs a semicolon"))
	}
	return begins
}

func beginsInBatch(first, previous, p piece) bool {
	switch {
	case first.key == "if", first.key == "else", first.key == "begin", first.key == "end":
		return true
	case first.key == "create" && (p.key == "else" || p.key == "end"): // They are taken for part of a CASE.
		return previous.key == ")" && p.key == "end" && p.Column == 1
	case first.key == "alter" && p.key == "drop":
		return false
	}
	return p.beginsLine()
}

var loopEnds = wordSet("if loop while repeat")

// skipRoutine passes over the rest of a trigger or a function, whose body may have semicolons.
func (s *splitter) skipRoutine(at Pos) {
	batched := s.dialect == SQLServer || s.delimiter != ""
	blocks, depth := 0, 0
	for previous := ""; ; {
		p := s.take()
		switch {
		case p.kind == endToken && blocks > 0 && !batched && s.err == nil:
			s.stop(errorAt(at, "this routine has no END"))
			return
		case p.kind == endToken, p.final, p.key == ";" && blocks <= 0 && !batched:
			return
		case p.key == "(":
			depth++
		case p.key == ")":
			depth--
		case depth > 0, previous == ".":
		case p.key == "begin", p.key == "case" && previous != "end":
			blocks++
		case p.key == "end" && !loopEnds[s.peek().key]:
			blocks--
		}
		previous = p.key
	}
}
