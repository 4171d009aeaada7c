package lang

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

const operators = "= != < <= > >="

// forms shows the statement that each keyword begins.
var forms = map[string]string{
	"relation": "relation Name(column type, ...)",
	"key":      "key Relation(column, ...)",
	"fd":       "fd Relation(column, ... -> column, ...)",
	"include":  "include Relation(column, ...) in Target(column, ...)",
	"writers":  `writers Relation("MSP", ...)`,
	"deny":     "deny name :- Atom(...), ... or deny name: sum(x) by (y) > bound :- Atom(...), ...",
}

// tokenFault says what is wrong with a token that no statement may contain, and
// returns "" for any other.
func tokenFault(t lexer.Token, keyword string) string {
	switch {
	case t.Type == tokenTypes["Name"] && len(t.Value) > maxNameBytes:
		return fmt.Sprintf("a name may have at most %d bytes", maxNameBytes)
	case t.Type == tokenTypes["Slip"]:
		return slipFault(t.Value, keyword)
	case t.Type == tokenTypes["Stray"] && t.Value[0] == '"':
		return "the string has no closing quote on its line"
	case t.Type == tokenTypes["Stray"]:
		return fmt.Sprintf("unexpected character %q%s", t.Value, strayHint(t.Value))
	}
	return ""
}

func slipFault(text, keyword string) string {
	switch first := text[0]; {
	case first == '/':
		return "a comment begins with #"
	case first == '\'':
		return "a string is written in double quotes"
	case first >= '0' && first <= '9':
		return fmt.Sprintf("a timestamp is written in double quotes, as in %q", text)
	case keyword == "fd":
		return fmt.Sprintf(`unexpected %q: expected "->"`, text)
	}
	return fmt.Sprintf("%s is not a comparison: write one of %s", text, operators)
}

func strayHint(character string) string {
	switch character {
	case ";":
		return ": a statement ends with a full stop"
	case "!":
		return `: write "not" before an atom, or != between values`
	case "+", "*", "/":
		return ": the language has no arithmetic"
	case "“", "”", "‘", "’", "'":
		return `: a string is written between two plain " marks`
	}
	return ""
}

var firstExpected = regexp.MustCompile(`\(expected \(?("[^"]+"|<?\w+>?)`)

// explain turns the parser's error, which speaks of the grammar's Go types,
// into one that speaks of the language. Unless the statement is stopped, the
// last token is a full stop that its author did not write.
func explain(err error, list []lexer.Token, stopped bool) (lexer.Position, string) {
	keyword := list[0].Value
	form := "; the form is " + forms[keyword]
	unexpected, ok := errors.AsType[*participle.UnexpectedTokenError](err)
	if !ok {
		return list[0].Pos, "cannot read the statement" + form
	}
	t := unexpected.Unexpected
	before := list[:max(1, slices.Index(list, t))]
	message := fmt.Sprintf("unexpected %.60q", t.Value)
	if t.Value == "." && !stopped {
		message = "the statement ends too soon"
	}
	if want := expectation(unexpected, keyword, before); want != "" {
		return t.Pos, message + ": expected " + want
	}
	return t.Pos, message + form
}

// expectation says what could have followed the tokens before the error, or
// returns "" where the statement's form says it better.
func expectation(err *participle.UnexpectedTokenError, keyword string, before []lexer.Token) string {
	var next string
	if found := firstExpected.FindStringSubmatch(err.Message()); found != nil {
		next = found[1]
	}
	previous := before[len(before)-1]
	inBody := slices.ContainsFunc(before, func(t lexer.Token) bool { return t.Value == ":-" })
	switch {
	case next == `"."` && keyword == "deny":
		return `"," or "."`
	case next == `")"` && previous.Value != "(":
		return `"," or ")"`
	case next == "<operator>" && inBody:
		return "one of " + operators
	case strings.HasPrefix(next, `"`) && next != `")"`:
		return next
	case keyword != "deny":
		return ""
	case previous.Type == tokenTypes["Operator"], inBody && inParentheses(before):
		return "a variable or a constant"
	case inParentheses(before):
		return "a variable"
	case inBody:
		return "an atom or a comparison"
	}
	return ""
}

func inParentheses(before []lexer.Token) bool {
	for _, t := range slices.Backward(before) {
		if t.Value == "(" || t.Value == ")" {
			return t.Value == "("
		}
	}
	return false
}
