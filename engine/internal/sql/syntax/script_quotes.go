package syntax

import (
	"fmt"
	"strings"
)

// quotation takes what is between the next character and the closing one, which
// stands for itself when it is doubled.
func (s *scanner) quotation(closing byte, backslashes bool, what string) (string, bool) {
	for i := 1; i < len(s.rest); i++ {
		switch c := s.rest[i]; {
		case c == '\\' && backslashes, c == closing && i+1 < len(s.rest) && s.rest[i+1] == closing:
			i++
		case c == closing:
			return s.take(i + 1)[1:i], true
		}
	}
	s.stop(errorAt(s.at, "this %s has no closing %c", what, closing))
	return "", false
}

func (s *scanner) enclosedName(p *piece, closing string) {
	text, closed := s.quotation(closing[0], s.dialect == MySQL && closing == `"`, "name")
	if !closed {
		return
	}
	p.token = token{kind: quotedToken, text: strings.ReplaceAll(text, closing+closing, closing)}
	if text == "" {
		p.fault = "a name cannot be empty"
	}
}

func (s *scanner) dollarText(p *piece) {
	quote := dollarQuote.FindString(s.rest)
	text, _, closed := strings.Cut(s.rest[len(quote):], quote)
	if !closed {
		s.stop(errorAt(s.at, "this text has no closing %.40s", quote))
		return
	}
	s.take(len(text) + 2*len(quote))
	p.token = token{kind: textToken, text: text}
}

func (s *scanner) text(p *piece, prefix string) {
	backslashes := s.dialect == MySQL || prefix == "e"
	text, closed := s.quotation('\'', backslashes, "text")
	if !closed {
		return
	}
	p.token = token{kind: textToken, text: strings.ReplaceAll(text, "''", "'")}
	switch {
	case prefix == "x", prefix == "b" && text != "0" && text != "1":
		p.fault = fmt.Sprintf("a text with the prefix %s is not supported: there are no binary values", strings.ToUpper(prefix))
	case backslashes:
		p.text, p.fault = unescape(text)
	}
}

var escapes = map[byte]string{'\'': "'", '"': `"`, '\\': `\`, 'b': "\b", 'n': "\n", 'r': "\r", 't': "\t"}

// unescape knows only the escapes on which PostgreSQL and MySQL agree.
func unescape(text string) (plain, fault string) {
	var b strings.Builder
	for i := 0; i < len(text); i++ {
		if text[i] != '\\' && text[i] != '\'' {
			b.WriteByte(text[i])
			continue
		}
		i++
		replacement, known := escapes[text[i]]
		if !known {
			return text, fmt.Sprintf(`the escape \%.1s is not supported: write the character itself`, text[i:])
		}
		b.WriteString(replacement)
	}
	return b.String(), ""
}
