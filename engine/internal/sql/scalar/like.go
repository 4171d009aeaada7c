package scalar

import (
	"strings"
	"unicode/utf8"
)

// maxLikeSteps bounds one match, which may cost the text's length times the pattern's.
const maxLikeSteps = 1 << 24

func likeForms(anyCase bool) []Function {
	match := func(text, pattern, escape Value) Value { return like(text.text, pattern.text, escape.text, anyCase) }
	return []Function{
		dyadic(Other, Text, Text, Bool, func(text, pattern Value) Value { return match(text, pattern, NewText(`\`)) }),
		triadic(Text, Text, Text, Bool, match),
	}
}

// like matches from the left. On a mismatch it lets the last % take one more character,
// which is enough: what an earlier % could take, so can the last.
func like(text, pattern, escape string, anyCase bool) Value {
	if utf8.RuneCountInString(escape) > 1 {
		return faultf("the ESCAPE of LIKE must be one character, not %s", excerpt(escape))
	}
	var retryText, retryPattern string
	canRetry := false
	for range maxLikeSteps {
		if pattern == "" && (text == "" || canRetry && retryPattern == "") {
			return NewBool(true)
		}
		escaped := escape != "" && strings.HasPrefix(pattern, escape)
		if escaped {
			pattern = pattern[len(escape):]
		}
		wanted, wantedSize := utf8.DecodeRuneInString(pattern)
		got, gotSize := utf8.DecodeRuneInString(text)
		switch {
		case wanted == '%' && !escaped:
			pattern = pattern[1:]
			retryText, retryPattern, canRetry = text, pattern, true
		case text == "":
			return NewBool(false)
		case escaped && pattern == "":
			return NewFault("a LIKE pattern ends with its escape character")
		case pattern != "" && (wanted == '_' && !escaped || sameLetter(wanted, got, anyCase)):
			text, pattern = text[gotSize:], pattern[wantedSize:]
		case !canRetry:
			return NewBool(false)
		default:
			_, size := utf8.DecodeRuneInString(retryText)
			retryText = retryText[size:]
			text, pattern = retryText, retryPattern
		}
	}
	return NewFault("a LIKE pattern takes too many steps to match")
}

func sameLetter(a, b rune, anyCase bool) bool {
	const lower = 'a' - 'A'
	return a == b || anyCase && a|lower == b|lower && a|lower >= 'a' && a|lower <= 'z'
}
