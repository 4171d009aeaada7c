package lang

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// MaxDumpBytes bounds the text of a schema in SQL, which may be a dump with rows in
// it. What it defines must fit in [MaxSourceBytes].
const MaxDumpBytes = 64 << 20

// isSQL goes by the file's name, or else by how the text begins.
func isSQL(file, source string) bool {
	switch strings.ToLower(filepath.Ext(file)) {
	case ".sql":
		return true
	case ".dl":
		return false
	}
	return syntax.IsScript(source)
}

// PortableSchema returns the text that a ledger keeps of a schema. That is the source
// itself, unless it is a tool's dump or has warnings. Then it is [model.Schema.String],
// which has only what is enforced, so that no later release can enforce more of it.
func PortableSchema(file, source string) (string, error) {
	schema, err := ParseSchema(file, source)
	if err != nil {
		return "", err
	}
	if schema.SQL == nil || (*syntax.Source)(schema.SQL).Portable() && len(source) <= MaxSourceBytes && isSQL("", source) {
		return source, nil
	}
	text := schema.String()
	again, err := ParseSchema("", text)
	if err == nil && again.String() != text {
		err = errors.New("it reads back differently")
	}
	if err != nil {
		return "", fmt.Errorf("the schema cannot be written as plain SQL: %w", err)
	}
	return text, nil
}

// PortableRules returns a text of rules that means the same under any file name. That
// is the source itself, unless it is one SELECT, which becomes an assertion.
func PortableRules(file, source string) string {
	if len(source) > MaxSourceBytes || !isSQL(file, source) {
		return source
	}
	script := syntax.ParseRules(source)
	if len(script.Selects) != 1 {
		return source
	}
	lone := script.Selects[0]
	return fmt.Sprintf("%sCREATE ASSERTION %s CHECK (NOT EXISTS (%s))%s",
		source[:lone.Start], syntax.QuoteName(ruleNameOf(file)), source[lone.Start:lone.End], source[lone.End:])
}

// ruleNameOf names a lone SELECT after its file. Words such as "standard input" name no file.
func ruleNameOf(file string) string {
	base := file[strings.LastIndexAny(file, `/\`)+1:]
	stem := strings.TrimSuffix(base, filepath.Ext(base))
	if stem == "" || stem == file && strings.Contains(file, " ") {
		return "rule"
	}
	return stem
}

func position(at syntax.Pos) lexer.Position { return lexer.Position{Line: at.Line, Column: at.Column} }

func nameOf(n syntax.Name) name { return name{position(n.Pos), n.Text} }

func (f *faults) addSQL(errs ...*syntax.Error) {
	for _, err := range errs {
		f.add(position(err.Pos), "%s", err.Message)
	}
}

// fits reports a text that cannot be read at all.
func (f *faults) fits(source string, limit int) bool {
	start := lexer.Position{Line: 1, Column: 1}
	switch {
	case len(source) > limit:
		f.add(start, "the text has %d bytes, which is over the limit of %d", len(source), limit)
	case strings.HasPrefix(source, "\xff\xfe") || strings.HasPrefix(source, "\xfe\xff"):
		f.add(start, "the text is UTF-16: save it as UTF-8")
	default:
		return true
	}
	return false
}

// checkName reports a quoted name that could not be shown, or be that of a file.
func (f *faults) checkName(n syntax.Name) {
	switch {
	case n.Text == "":
		f.add(position(n.Pos), "a name cannot be empty")
	case len(n.Text) > maxNameBytes:
		f.add(position(n.Pos), "a name may have at most %d bytes", maxNameBytes)
	case strings.ContainsFunc(n.Text, func(r rune) bool { return !unicode.IsGraphic(r) }):
		f.add(position(n.Pos), "the name %q has a character that cannot be shown", n.Text)
	case strings.EqualFold(n.Text, model.Reference.Name):
		f.add(position(n.Pos), "the name %s is reserved", model.Reference.Name)
	}
}
