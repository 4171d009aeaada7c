package scalar

import (
	"strings"
	"unicode/utf8"
)

// maxText bounds the bytes of a text that is made from others, which could otherwise
// double at each step of a recursive query.
const maxText = 1 << 20

// farPosition is past the end of any text.
const farPosition = 1 << 30

var textTooLong = NewFault("a text is over 1 MiB long")

func concatenate(a, b Value) Value {
	x, y := a.Text(), b.Text()
	if len(x)+len(y) > maxText {
		return textTooLong
	}
	return NewText(x + y)
}

// Under the C collation, only ASCII letters have a case.
func lowerASCII(text string) string { return moveLetters(text, 'A', 'a') }
func upperASCII(text string) string { return moveLetters(text, 'a', 'A') }

func moveLetters(text string, from, to rune) string {
	return strings.Map(func(r rune) rune {
		if r >= from && r < from+26 {
			return r - from + to
		}
		return r
	}, text)
}

func trimForms(start, end bool) []Function {
	trim := func(v, characters Value) Value {
		unwanted := memberOf(characters.text)
		if start {
			v.text = strings.TrimLeftFunc(v.text, unwanted)
		}
		if end {
			v.text = strings.TrimRightFunc(v.text, unwanted)
		}
		return v
	}
	return []Function{
		monadic(Other, Text, Text, func(v Value) Value { return trim(v, NewText(" ")) }),
		dyadic(Other, Text, Text, Text, trim),
	}
}

// memberOf returns a test whose cost does not grow with the number of characters.
func memberOf(characters string) func(rune) bool {
	if len(characters) <= 64 {
		return func(r rune) bool { return strings.ContainsRune(characters, r) }
	}
	set := map[rune]bool{}
	for _, r := range characters {
		set[r] = true
	}
	return func(r rune) bool { return set[r] }
}

func characterCount(v Value) Value { return NewInt(int64(utf8.RuneCountInString(v.text))) }

func firstCharacters(text string, count int) string {
	for at := range text {
		if count <= 0 {
			return text[:at]
		}
		count--
	}
	return text
}

func afterCharacters(text string, count int) string { return text[len(firstCharacters(text, count)):] }

func suffix(v, start Value) Value {
	return NewText(afterCharacters(v.text, clamped(start, farPosition)-1))
}

// substring counts from start even if that is before the first character.
func substring(v, start, count Value) Value {
	if count.Sign() < 0 {
		return NewFault("SUBSTRING was given a negative length")
	}
	end := clamped(Add(start, count), farPosition)
	return suffix(NewText(firstCharacters(v.text, end-1)), start)
}

func left(v, count Value) Value {
	n := clamped(count, farPosition)
	if n < 0 {
		n += utf8.RuneCountInString(v.text)
	}
	return NewText(firstCharacters(v.text, n))
}

func right(v, count Value) Value {
	n := clamped(count, farPosition)
	if n < 0 {
		return NewText(afterCharacters(v.text, -n))
	}
	return NewText(afterCharacters(v.text, utf8.RuneCountInString(v.text)-n))
}

func position(v, part Value) Value {
	before, _, found := strings.Cut(v.text, part.text)
	if !found {
		return NewInt(0)
	}
	return NewInt(int64(utf8.RuneCountInString(before)) + 1)
}

func startsWith(v, start Value) Value { return NewBool(strings.HasPrefix(v.text, start.text)) }

func replace(v, from, to Value) Value {
	if from.text == "" {
		return v
	}
	if int64(len(v.text))+int64(strings.Count(v.text, from.text))*int64(len(to.text)-len(from.text)) > maxText {
		return textTooLong
	}
	return NewText(strings.ReplaceAll(v.text, from.text, to.text))
}

func splitPart(v, separator, place Value) Value {
	parts := []string{v.text}
	if separator.text != "" {
		parts = strings.Split(v.text, separator.text)
	}
	n := clamped(place, farPosition)
	switch {
	case n == 0:
		return NewFault("SPLIT_PART was asked for part 0, but counts from 1")
	case n > len(parts) || -n > len(parts):
		return NewText("")
	case n < 0:
		return NewText(parts[len(parts)+n])
	}
	return NewText(parts[n-1])
}
