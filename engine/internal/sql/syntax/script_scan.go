package syntax

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// piece is a token of a script.
type piece struct {
	token
	start, end int    // its bytes in the text
	gap        string // the space and comments before it
	// fault says why no query can have it. That matters only if the piece is read.
	fault string
	// final marks GO or a chosen delimiter, which ends even the body of a routine.
	final bool
}

func (p piece) isName() bool { return p.kind == wordToken || p.kind == quotedToken }

func (p piece) beginsLine() bool {
	return p.start == len(p.gap) || strings.ContainsAny(p.gap, "\r\n")
}

// scanner is a lexer that also gets through what tools write around definitions.
type scanner struct {
	lexer
	source    string
	dialect   Dialect
	last      piece
	delimiter string // what MySQL's DELIMITER has put in place of the semicolon
	versioned bool   // whether it is in MySQL's /*! ... */, which is code
	includes  []Pos  // of commands that would read another file
	err       *Error // after which the text has no more pieces
}

func newScanner(source string, dialect Dialect) *scanner {
	s := &scanner{lexer: lexer{rest: strings.TrimPrefix(source, "\uFEFF"), at: Pos{1, 1}}, source: source, dialect: dialect}
	s.last.key = ";"
	if i := invalidByte(s.rest); i >= 0 {
		s.take(i)
		s.stop(errorAt(s.at, "the text is not valid UTF-8, or has a NUL"))
	}
	return s
}

func (s *scanner) stop(err *Error) { s.err, s.rest = err, "" }

func (s *scanner) offset() int { return len(s.source) - len(s.rest) }

func (s *scanner) has(prefix string) bool { return strings.HasPrefix(s.rest, prefix) }

func (s *scanner) takeLine() string {
	return s.take(s.span(0, func(r rune) bool { return r != '\n' && r != '\r' }))
}

func (s *scanner) next() piece {
	for s.skipOne() {
	}
	start, at := s.offset(), s.at
	p := piece{start: start, gap: s.source[s.last.end:start]}
	s.read(&p)
	p.Pos, p.end = at, s.offset()
	s.last = p
	return p
}

var (
	versionedComment = regexp.MustCompile(`^/\*![0-9]{0,6}`)
	delimiterCommand = regexp.MustCompile(`^(?i)delimiter[ \t]+(\S{1,16})`)
	clientCommand    = regexp.MustCompile(`^(\\[a-z.]|\.(bail|echo|headers?|import|mode|open|output|print|read|separator)\b|:(connect|on|r|setvar)\b)`)
	includeCommand   = regexp.MustCompile(`^(\\i|\\ir|\\include|\\include_relative|\.read|:r)\s`)
	batchEnd         = regexp.MustCompile(`^(?i)go[ \t;]*(--|[\r\n]|$)`)
	dollarQuote      = regexp.MustCompile(`^\$([\p{L}_][\p{L}0-9_]*)?\$`)
	textPrefix       = regexp.MustCompile(`^(?i)([benx]|_[a-z0-9]+)'`)
)

// skipOne passes over some space, a comment or a client's command, if one is next.
func (s *scanner) skipOne() bool {
	between := s.last.key == ";"
	switch space := s.span(0, unicode.IsSpace); {
	case space > 0:
		s.take(space)
	case s.has("--"), s.has("#") && (between || s.dialect == MySQL):
		s.takeLine()
	case s.has("/*!") && !s.has("/*!999999") && s.dialect == MySQL:
		s.take(len(versionedComment.FindString(s.rest)))
		s.versioned = true
	case s.has("*/") && s.versioned:
		s.take(2)
		s.versioned = false
	case s.has("/*"):
		s.comment()
	case between:
		return s.command()
	default:
		return false
	}
	return true
}

func (s *scanner) comment() {
	nests := s.dialect != MySQL && s.dialect != SQLite
	if end := strings.Index(s.rest[2:], "*/"); !nests && end >= 0 {
		s.take(end + 4)
		return
	}
	if err := s.skipComment(); err != nil {
		s.stop(err)
	}
}

// command passes over a line that is for psql, sqlite3, sqlcmd or mysql, and not for a server.
func (s *scanner) command() bool {
	if found := delimiterCommand.FindStringSubmatch(s.rest); found != nil && s.dialect == MySQL {
		if s.delimiter = found[1]; s.delimiter == ";" {
			s.delimiter = ""
		}
		s.take(len(found[0]))
		return true
	}
	if !clientCommand.MatchString(s.rest) {
		return false
	}
	if includeCommand.MatchString(s.rest) {
		s.includes = append(s.includes, s.at)
	}
	s.takeLine()
	return true
}

// skipRows passes over the lines that follow COPY ... FROM stdin.
func (s *scanner) skipRows() {
	at := s.at
	for s.takeLine() != `\.` {
		if s.rest == "" {
			s.stop(errorAt(at, `these rows have no line \. at their end`))
			return
		}
		s.take(1)
	}
}

func (s *scanner) read(p *piece) {
	first, _ := utf8.DecodeRuneInString(s.rest)
	switch {
	case s.rest == "":
	case s.delimiter != "" && s.has(s.delimiter):
		p.token, p.final = token{kind: symbolToken, text: s.take(len(s.delimiter)), key: ";"}, true
	case s.dialect == SQLServer && p.beginsLine() && batchEnd.MatchString(s.rest):
		p.token, p.final = token{kind: symbolToken, text: s.take(2), key: ";"}, true
	case first == '\'':
		s.text(p, "")
	case first == '"', first == '`':
		s.enclosedName(p, s.rest[:1])
	case first == '[' && s.bracketsName(p):
		s.enclosedName(p, "]")
	case first == '$' && s.dialect != MySQL && s.dialect != SQLServer && dollarQuote.MatchString(s.rest):
		s.dollarText(p)
	case isWordStart(first):
		s.wordOrText(p)
	default:
		s.numberOrSymbol(p)
	}
}

// bracketsName tells [name] from the brackets of an array.
func (s *scanner) bracketsName(p *piece) bool {
	subscript := p.gap == "" && (s.last.isName() || s.last.key == ")" || s.last.key == "]")
	return s.dialect == SQLServer || !subscript && s.last.key != "array" && !s.has("[]")
}

func (s *scanner) wordOrText(p *piece) {
	end := s.span(0, isWordPart)
	if i := strings.Index(s.rest[:end], s.delimiter); i > 0 { // END$$
		end = i
	}
	if strings.HasPrefix(s.rest[end:], "'") && textPrefix.MatchString(s.rest) {
		s.text(p, strings.ToLower(s.take(end)))
		return
	}
	text := s.take(end)
	p.token = token{kind: wordToken, text: text, key: strings.ToLower(text)}
}

// otherSymbols are those that rewriting replaces.
var otherSymbols = strings.Fields("!~~* !~~ ~~* ~~ ==")

func (s *scanner) numberOrSymbol(p *piece) {
	for _, symbol := range otherSymbols {
		if s.has(symbol) {
			p.token = token{kind: symbolToken, text: s.take(len(symbol)), key: symbol}
			return
		}
	}
	t, err := s.token()
	if p.token = t; err == nil {
		return
	}
	_, size := utf8.DecodeRuneInString(s.rest)
	if isDigit(rune(s.rest[0])) {
		size = s.span(0, isWordPart)
	}
	text := s.take(size)
	p.token, p.fault = token{kind: symbolToken, text: text, key: text}, err.Message
}
