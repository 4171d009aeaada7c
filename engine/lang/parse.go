package lang

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

var (
	tokenTypes = tokens.Symbols()
	keywords   = []string{"relation", "key", "fd", "include", "writers", "deny"}
	forms      = []string{ // of the statement that each keyword begins
		"relation Name(column type, ...)",
		"key Relation(column, ...)",
		"fd Relation(column, ... -> column, ...)",
		"include Relation(column, ...) in Target(column, ...)",
		`writers Relation("MSP", ...)`,
		"deny name :- atoms and comparisons, or deny name: aggregate > bound :- atoms and comparisons",
	}
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// parse returns the statements that are well formed, and reports the others.
// Each is parsed by itself, so that one fault does not hide the next.
func parse(source string, f *faults) []*statement {
	start := lexer.Position{Line: 1, Column: 1}
	if len(source) > maxSourceBytes {
		f.add(start, "the text has %d bytes, which is over the limit of %d", len(source), maxSourceBytes)
		return nil
	}
	all, err := lex(source)
	if err != nil {
		f.add(start, "%w", err)
		return nil
	}
	var statements []*statement
	for len(all) > 0 {
		end := statementEnd(all)
		if s := parseStatement(all[:end], f); s != nil {
			statements = append(statements, s)
		} else if end > 1 && all[0].Value == "relation" {
			f.unreadable = append(f.unreadable, all[1].Value)
		}
		all = all[end:]
	}
	return statements
}

func lex(source string) ([]lexer.Token, error) {
	l, err := tokens.LexString("", lineEnds.Replace(strings.TrimPrefix(source, "\uFEFF")))
	if err != nil {
		return nil, err
	}
	all, err := lexer.ConsumeAll(l)
	return slices.DeleteFunc(all, func(t lexer.Token) bool { return t.EOF() || t.Type == tokenTypes["Space"] }), err
}

// statementEnd returns the number of tokens in the first statement. It ends at
// its full stop or, if that was forgotten, where the next one plainly begins.
func statementEnd(all []lexer.Token) int {
	for i, t := range all {
		if t.Value == "." {
			return i + 1
		}
		if i > 0 && i+2 < len(all) && slices.Contains(keywords, t.Value) && all[i+1].Type == tokenTypes["Name"] &&
			slices.Contains([]string{"(", ":", ":-"}, all[i+2].Value) {
			return i
		}
	}
	return len(all)
}

func parseStatement(list []lexer.Token, f *faults) *statement {
	for _, t := range list {
		switch {
		case t.Type == tokenTypes["Stray"] && t.Value[0] == '"':
			f.add(t.Pos, "the string has no closing quote on its line")
			return nil
		case t.Type == tokenTypes["Stray"]:
			f.add(t.Pos, "unexpected character %q", t.Value)
			return nil
		case t.Type == tokenTypes["Name"] && len(t.Value) > maxNameBytes:
			f.add(t.Pos, "a name may have at most %d bytes", maxNameBytes)
			return nil
		}
	}
	if first := list[0]; !slices.Contains(keywords, first.Value) {
		f.add(first.Pos, "unexpected %.60q: a statement begins with one of %s", first.Value, strings.Join(keywords, ", "))
		return nil
	}
	last := list[len(list)-1]
	end := last.Pos
	end.Advance(last.Value)
	peeker, err := lexer.Upgrade(&replay{list, end})
	if err != nil {
		f.add(list[0].Pos, "%w", err)
		return nil
	}
	s, err := grammar.ParseFromLexer(peeker)
	if err != nil {
		at, message := explain(err, list)
		f.add(at, "%s", message)
		return nil
	}
	return s
}

// replay hands the tokens of one statement to the parser.
type replay struct {
	rest []lexer.Token
	end  lexer.Position
}

func (r *replay) Next() (lexer.Token, error) {
	if len(r.rest) == 0 {
		return lexer.EOFToken(r.end), nil
	}
	t := r.rest[0]
	r.rest = r.rest[1:]
	return t, nil
}

var firstExpected = regexp.MustCompile(`\(expected \(?("[^"]+"|<?\w+>?)`)

// explain turns the parser's error, which speaks of the grammar's Go types,
// into one that speaks of the language.
func explain(err error, list []lexer.Token) (lexer.Position, string) {
	form := "; the form is " + forms[slices.Index(keywords, list[0].Value)]
	unexpected, ok := errors.AsType[*participle.UnexpectedTokenError](err)
	if !ok {
		return list[0].Pos, "cannot read the statement" + form
	}
	t := unexpected.Unexpected
	found := strconv.Quote(t.Value[:min(len(t.Value), 60)])
	if t.EOF() {
		found = "end of the statement"
	}
	switch expected := firstExpected.FindStringSubmatch(unexpected.Message()); {
	case expected != nil && expected[1] == `"."` && t.EOF():
		return t.Pos, "the statement needs a full stop"
	case expected != nil && expected[1] == `"."` && list[0].Value == "deny":
		return t.Pos, "unexpected " + found + `: expected "," or "."`
	case expected != nil && expected[1] == `")"`:
		return t.Pos, "unexpected " + found + `: expected "," or ")"`
	case expected != nil && expected[1] == "<operator>":
		return t.Pos, "unexpected " + found + ": expected one of = != < <= > >="
	case expected != nil && expected[1][0] == '"':
		return t.Pos, "unexpected " + found + ": expected " + expected[1]
	}
	return t.Pos, "unexpected " + found + form
}
