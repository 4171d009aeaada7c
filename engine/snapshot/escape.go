package snapshot

import (
	"strconv"
	"strings"
)

// Some strings do not survive a CSV file: a spreadsheet runs one that looks like
// a formula, readers turn CRLF into LF, and a lone empty cell is an empty line.
// Such a string is written as an apostrophe and a quoted literal, as in
// '"=1+2". A cell is read that way only if writing the result gives it back, so
// ordinary text that begins with an apostrophe stays as it is.

func escapeCell(text string, alone bool) string {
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

func unescapeCell(cell string) string {
	if strings.HasPrefix(cell, `'"`) {
		if text, err := strconv.Unquote(cell[1:]); err == nil && escapeCell(text, true) == cell {
			return text
		}
	}
	return cell
}

// quoteCell puts quotes around a string that would not otherwise be read as it is.
func quoteCell(text string) string {
	if text == "" || strings.ContainsAny(text, "\",;\t\n") || strings.TrimSpace(text) != text || isTotalLabel(text) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
