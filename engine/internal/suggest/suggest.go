// Package suggest finds the name that a mistyped one was meant to be.
package suggest

import "strings"

// Hint returns "; did you mean X?" for the nearest of the names, or "" if none is near.
func Hint(typed string, names []string) string {
	const longest = 128 // of a name in the language
	if len(typed) > longest {
		return ""
	}
	word := []rune(strings.ToLower(typed))
	best, least := "", min((len(word)+1)/3, 3)+1
	for _, name := range names {
		other := []rune(strings.ToLower(name))
		if name == typed || max(len(word)-len(other), len(other)-len(word)) >= least {
			continue
		} else if d := distance(word, other); d < least {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

// distance counts the insertions, deletions, substitutions and swaps of neighbours
// that turn a into b (optimal string alignment), in O(|a||b|) time.
func distance(a, b []rune) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = 1 + min(previous[j], previous[j+1], row[j])
			if a[i] == b[j] {
				row[j+1] = previous[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
