package lang

import (
	"cmp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

var (
	tokenTypes = tokens.Symbols()
	keywords   = []string{"relation", "key", "fd", "include", "writers", "deny"}
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// parse returns the statements that are well formed, and reports the others.
// Each is parsed by itself, so that one fault does not hide the next.
func parse(source string, f *faults) []*statement {
	if !f.fits(source, MaxSourceBytes) {
		return nil
	}
	all, err := lex(source)
	if err != nil {
		f.add(lexer.Position{Line: 1, Column: 1}, "%w", err)
		return nil
	}
	var statements []*statement
	for len(all) > 0 {
		end := statementEnd(all)
		if s := parseStatement(all[:end], f); s != nil {
			statements = append(statements, s)
		} else {
			// A misspelt keyword may have been meant as "relation" too.
			if end > 1 && !slices.Contains(keywords[1:], all[0].Value) {
				f.unreadable[all[1].Value] = true
			}
			// A stray full stop, as in .5 or a.b, cuts a statement into pieces that are not faults of their own.
			for end < len(all) && !slices.Contains(keywords, all[end].Value) && all[end].Pos.Line == all[end-1].Pos.Line {
				end += statementEnd(all[end:])
			}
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
		if message := tokenFault(t, list[0].Value); message != "" {
			f.add(t.Pos, "%s", message)
			return nil
		}
	}
	if first := list[0]; !slices.Contains(keywords, first.Value) {
		f.add(first.Pos, "unexpected %.60q%s", first.Value, cmp.Or(f.hint(first.Value, keywords), ": a statement begins with one of "+strings.Join(keywords, ", ")))
		return nil
	}
	last := list[len(list)-1]
	end := last.Pos
	end.Advance(last.Value)
	stopped := last.Value == "."
	if !stopped { // Supply the full stop, so that the rest of the statement is still checked.
		list = append(slices.Clip(list), lexer.Token{Type: tokenTypes["Mark"], Value: ".", Pos: end})
	}
	peeker, err := lexer.Upgrade(&replay{list, end})
	if err != nil {
		f.add(list[0].Pos, "%w", err)
		return nil
	}
	s, err := grammar.ParseFromLexer(peeker)
	if err != nil {
		at, message := explain(err, list, stopped)
		f.add(at, "%s", message)
		return nil
	}
	if !stopped {
		f.add(end, "the statement needs a full stop")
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
