package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken    tokenKind = iota
	wordToken             // a keyword, or a name without quotes
	quotedToken           // a name in quotes
	numberToken
	textToken
	symbolToken
)

type token struct {
	Pos
	kind tokenKind
	text string // as it was written, less any quotes
	key  string // a word in lower case, or a symbol; otherwise empty
}

// Error is a fault at a place in a text.
type Error struct {
	Pos
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message) }

func errorAt(at Pos, format string, args ...any) *Error {
	return &Error{at, fmt.Sprintf(format, args...)}
}

// symbols lists each longer one before those that begin it.
var symbols = strings.Fields(":: <> != <= >= || ( ) , ; . + - * / % = < >")

type lexer struct {
	rest string
	at   Pos
}

// lex returns a text's tokens, the last of which is its end.
func lex(source string) ([]token, *Error) {
	l := lexer{rest: strings.TrimPrefix(source, "\uFEFF"), at: Pos{1, 1}}
	if i := invalidByte(l.rest); i >= 0 {
		l.take(i)
		return nil, errorAt(l.at, "the text is not valid UTF-8, or has a NUL")
	}
	var tokens []token
	for {
		if err := l.skipSpace(); err != nil {
			return nil, err
		}
		t, err := l.token()
		if err != nil {
			return nil, err
		}
		if tokens = append(tokens, t); t.kind == endToken {
			return tokens, nil
		}
	}
}

func invalidByte(text string) int {
	for i, r := range text {
		if _, size := utf8.DecodeRuneInString(text[i:]); r == 0 || r == utf8.RuneError && size == 1 {
			return i
		}
	}
	return -1
}

// take consumes a number of bytes.
func (l *lexer) take(n int) string {
	taken := l.rest[:n]
	for i, r := range taken {
		l.at.Column++
		if r == '\n' || r == '\r' && !strings.HasPrefix(l.rest[i:], "\r\n") {
			l.at = Pos{l.at.Line + 1, 1}
		}
	}
	l.rest = l.rest[n:]
	return taken
}

// span returns the length of the run of characters that fit, from an offset.
func (l *lexer) span(from int, fits func(rune) bool) int {
	return len(l.rest) - len(strings.TrimLeftFunc(l.rest[from:], fits))
}

func (l *lexer) skipSpace() *Error {
	for {
		l.take(l.span(0, unicode.IsSpace))
		switch {
		case strings.HasPrefix(l.rest, "--"):
			l.take(l.span(0, func(r rune) bool { return r != '\n' && r != '\r' }))
		case strings.HasPrefix(l.rest, "/*"):
			if err := l.skipComment(); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// skipComment passes over /* ... */, which may nest.
func (l *lexer) skipComment() *Error {
	depth := 0
	for i := 0; i+1 < len(l.rest); i++ {
		switch l.rest[i : i+2] {
		case "/*":
			depth, i = depth+1, i+1
		case "*/":
			depth, i = depth-1, i+1
		}
		if depth == 0 {
			l.take(i + 1)
			return nil
		}
	}
	return errorAt(l.at, "this comment has no end")
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isWordStart(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func isWordPart(r rune) bool { return isWordStart(r) || isDigit(r) || r == '$' || unicode.IsMark(r) }

func (l *lexer) token() (token, *Error) {
	first, _ := utf8.DecodeRuneInString(l.rest)
	switch {
	case l.rest == "":
		return token{Pos: l.at}, nil
	case first == '\'':
		return l.quoted(textToken, "text")
	case first == '"', first == '`':
		return l.quoted(quotedToken, "name")
	case isDigit(first), first == '.' && l.span(1, isDigit) > 1:
		return l.number()
	case isWordStart(first):
		return l.word()
	}
	for _, symbol := range symbols {
		if strings.HasPrefix(l.rest, symbol) {
			at := l.at
			return token{at, symbolToken, l.take(len(symbol)), strings.Replace(symbol, "!=", "<>", 1)}, nil
		}
	}
	if advice, known := unsupportedSymbols[first]; known {
		return token{}, errorAt(l.at, "%c is not supported: %s", first, advice)
	}
	return token{}, errorAt(l.at, "unexpected %q", first)
}

var unsupportedSymbols = map[rune]string{
	'~': "match text with LIKE or ILIKE",
	'^': "multiply it out",
	'[': `there are no arrays, and a name is quoted as "name"`,
	'$': "write the value into the query",
	'?': "write the value into the query",
}

func (l *lexer) word() (token, *Error) {
	at := l.at
	text := l.take(l.span(0, isWordPart))
	key := strings.ToLower(text)
	if strings.HasPrefix(l.rest, "'") && len(key) == 1 && strings.ContainsAny(key, "benx") {
		return token{}, errorAt(at, "a text with the prefix %s is not supported: write it between plain quotes", text)
	}
	return token{at, wordToken, text, key}, nil
}

// quoted reads up to the closing quote. A doubled quote stands for one.
func (l *lexer) quoted(kind tokenKind, what string) (token, *Error) {
	at, quote := l.at, l.rest[:1]
	for end := 1; ; end++ {
		i := strings.Index(l.rest[end:], quote)
		if i < 0 {
			return token{}, errorAt(at, "this %s has no closing %s", what, quote)
		}
		if end += i + 1; strings.HasPrefix(l.rest[end:], quote) {
			continue
		}
		text := strings.ReplaceAll(l.take(end)[1:end-1], quote+quote, quote)
		if kind == quotedToken && text == "" {
			return token{}, errorAt(at, "a name cannot be empty")
		}
		return token{Pos: at, kind: kind, text: text}, nil
	}
}

func (l *lexer) number() (token, *Error) {
	at, end := l.at, l.span(0, isDigit)
	if strings.HasPrefix(l.rest[end:], ".") {
		end = l.span(end+1, isDigit)
	}
	if end < len(l.rest) && (l.rest[end] == 'e' || l.rest[end] == 'E') {
		digits := end + 1
		if digits < len(l.rest) && (l.rest[digits] == '+' || l.rest[digits] == '-') {
			digits++
		}
		if after := l.span(digits, isDigit); after > digits {
			end = after
		}
	}
	if junk := l.span(end, isWordPart); junk > end { // 1_000 and 0x10 must not read as a number and an alias.
		return token{}, errorAt(at, "%.40q is not a number", l.rest[:junk])
	}
	return token{Pos: at, kind: numberToken, text: l.take(end)}, nil
}
