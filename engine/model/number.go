package model

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
)

func appendInt(dst []byte, text string) ([]byte, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		d, err := parseNumber(text) // 5.0 and 1e3 are whole numbers too.
		if err != nil || d.Exponent < 0 {
			return nil, fmt.Errorf("%s is not an int", excerpt(text))
		}
		if n, err = d.Int64(); err != nil {
			return nil, fmt.Errorf("%s does not fit in a 64-bit int", excerpt(text))
		}
	}
	return appendInt64(appendHeader(dst, Int, 8), n), nil
}

func appendInt64(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(n)^signBit)
}

func readInt64(payload string) int64 {
	return int64(binary.BigEndian.Uint64([]byte(payload[:8])) ^ signBit)
}

func appendDecimal(dst []byte, text string) ([]byte, error) {
	if !isCanonicalNumeral(text) {
		d, err := parseNumber(text)
		if err != nil {
			return nil, err
		}
		text = d.Text('f')
	}
	return append(appendHeader(dst, Decimal, len(text)), text...), nil
}

// parseNumber returns text as a finite number without trailing zeros.
func parseNumber(text string) (*apd.Decimal, error) {
	if len(text) > maxNumberBytes {
		return nil, fmt.Errorf("a number of %d characters is over the limit of %d", len(text), maxNumberBytes)
	}
	if !isNumber(text) {
		return nil, fmt.Errorf("%s is not a decimal", excerpt(text))
	}
	d, _, err := apd.NewFromString(text)
	if err == nil {
		d.Reduce(d)
	}
	if err != nil || d.Exponent < -maxDigits || d.NumDigits()+int64(d.Exponent) > maxDigits {
		return nil, fmt.Errorf("%s has more than %d digits before or after the decimal point", excerpt(text), maxDigits)
	}
	return d, nil
}

// isNumber is stricter than apd, which also takes NaN, Infinity and ".-5".
func isNumber(text string) bool {
	unsigned := func(s string) string {
		if s != "" && (s[0] == '+' || s[0] == '-') {
			return s[1:]
		}
		return s
	}
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(text), "e")
	whole, fraction, _ := strings.Cut(unsigned(mantissa), ".")
	return isDigits(whole+fraction) && (!scaled || isDigits(unsigned(exponent)))
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// compareNumerals compares canonical numbers: no exponent, no padding, no -0.
func compareNumerals(a, b string) int {
	switch negativeA, negativeB := a[0] == '-', b[0] == '-'; {
	case negativeA && negativeB:
		a, b = b[1:], a[1:]
	case negativeA:
		return -1
	case negativeB:
		return +1
	}
	wholeA, _, _ := strings.Cut(a, ".")
	wholeB, _, _ := strings.Cut(b, ".")
	switch {
	case len(wholeA) < len(wholeB):
		return -1
	case len(wholeA) > len(wholeB):
		return +1
	}
	return strings.Compare(a, b)
}
