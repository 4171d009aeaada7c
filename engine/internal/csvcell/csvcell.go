// Package csvcell writes text as a cell of a CSV file.
//
// Some strings do not survive such a file: a spreadsheet runs one that looks like
// a formula, readers turn CRLF into LF, and a lone empty cell is an empty line.
// Such a string is written as an apostrophe and a quoted literal, as in
// '"=1+2". A cell is read that way only if writing the result gives it back, so
// ordinary text that begins with an apostrophe stays as it is.
package csvcell

import (
	"strconv"
	"strings"
)

// Escape returns what stands for the text, which may be alone on its line.
func Escape(text string, alone bool) string {
	if needsEscape(text) || alone && text == "" {
		return "'" + strconv.Quote(text)
	}
	return text
}

func needsEscape(text string) bool {
	start := strings.TrimLeft(text, " \t\n")
	return start != "" && strings.ContainsRune("=+-@", rune(start[0])) ||
		strings.HasPrefix(text, `'"`) || strings.Contains(text, "\r")
}

// Unescape undoes [Escape].
func Unescape(cell string) string {
	if strings.HasPrefix(cell, `'"`) {
		if text, err := strconv.Unquote(cell[1:]); err == nil && Escape(text, true) == cell {
			return text
		}
	}
	return cell
}

// Quote puts quotes around text that would not otherwise be read as it is, or that is a
// word with another meaning.
func Quote(text string, reserved bool) string {
	if reserved || text == "" || strings.ContainsAny(text, "\",;\t\n") || strings.TrimSpace(text) != text {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
