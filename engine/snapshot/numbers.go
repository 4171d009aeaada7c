package snapshot

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/foresee-ledger/foresee/engine/model"
)

// DecimalMark is what stands between a number's whole part and its fraction.
type DecimalMark string

// The decimal marks. Each leaves the other to separate thousands.
const (
	DecimalPoint DecimalMark = "point" // 1,234.5
	DecimalComma DecimalMark = "comma" // 1.234,5
)

// longestSpelling is more than any number or date needs.
const longestSpelling = 1000

var (
	numberMarks = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ")
	swapMarks   = strings.NewReplacer(".", ",", ",", ".")
	// Thousands come in threes, or as in India.
	withPoint = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}((,\d{3})+|( \d{3})+)|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?([eE][-+]?\d+)?$`)
	negative  = regexp.MustCompile(`^\((.+)\)$|^(.+)-$`) // as accountants write it
	withUnit  = regexp.MustCompile(`^-?[\pL\p{Sc}]+\s*-?[\d.,]+$|^-?[\d.,]+[\s\p{Zs}]*[\pL\p{Sc}%]+$`)
)

// readNumber returns text with a decimal point and no separators, or "" if it is
// not a number with this mark.
func readNumber(text string, mark DecimalMark) string {
	if len(text) > longestSpelling {
		return ""
	}
	if text = numberMarks.Replace(width.Narrow.String(text)); mark == DecimalComma {
		text = swapMarks.Replace(text)
	}
	if found := negative.FindStringSubmatch(text); found != nil {
		text = "-" + found[1] + found[2]
	}
	if !withPoint.MatchString(text) || !strings.ContainsAny(text, "0123456789") {
		return ""
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, ",", ""), " ", "")
}

// simpleNumber reports whether text has only a sign, digits and at most one point,
// as nearly every cell does, and where the point is.
func simpleNumber(text string) (point int, simple bool) {
	point = -1
	for i := range len(text) {
		if text[i] == '.' && point < 0 && i > 0 {
			point = i
		} else if (text[i] < '0' || text[i] > '9') && (i > 0 || text[i] != '-') {
			return 0, false
		}
	}
	return point, true
}

// numberStyle is what a column shows of its decimal mark.
type numberStyle struct {
	point, comma field       // the first cells that are numbers with that mark alone
	doubtful     field       // the first that is a different number with each, such as 1,234
	commaDoubt   field       // the first of those that has a comma
	whole        DecimalMark // with which one of those is an int, if the column needs that
	mark         DecimalMark
}

func (n *numberStyle) observe(f field, t model.Type) {
	text := strings.TrimSpace(f.text)
	if at, simple := simpleNumber(text); simple && at < 0 {
		return
	} else if simple && len(text)-at != len(".000") {
		n.point = earlier(n.point, f)
		return
	}
	switch point, comma := readNumber(text, DecimalPoint), readNumber(text, DecimalComma); {
	case point == comma:
	case comma == "":
		n.point = earlier(n.point, f)
	case point == "":
		n.comma = earlier(n.comma, f)
	default:
		thousands := DecimalComma
		if n.doubtful = earlier(n.doubtful, f); strings.Contains(comma, ".") {
			thousands, n.commaDoubt = DecimalPoint, earlier(n.commaDoubt, f)
		}
		if t == model.Int && !strings.HasSuffix(text, "000") {
			n.whole = cmp.Or(n.whole, thousands)
		}
	}
}

func (n *numberStyle) plain(text string) string {
	if point, simple := simpleNumber(text); simple && (point < 0 || n.mark == DecimalPoint) {
		return text
	}
	return cmp.Or(readNumber(text, n.mark), text)
}

// settleNumbers gives each column its decimal mark.
func (s *sheet) settleNumbers(given DecimalMark) error {
	var points, commas bool
	for _, c := range s.columns {
		points, commas = points || c.numbers.point.text != "", commas || c.numbers.comma.text != ""
	}
	var ofFile DecimalMark
	if points && !commas {
		ofFile = DecimalPoint
	} else if commas && !points {
		ofFile = DecimalComma
	}
	for i := range s.columns {
		if err := s.settleMark(&s.columns[i], given, ofFile); err != nil {
			return err
		}
	}
	return nil
}

// settleMark goes by the column's own cells. Where they leave a doubt, whatever
// else settles it is noted.
func (s *sheet) settleMark(c *column, given, ofFile DecimalMark) error {
	n := &c.numbers
	// Between commas, 1.234 is the way that programs write a fraction.
	standard := s.header.separator == ',' && n.commaDoubt.text == ""
	switch {
	case n.point.text != "" && n.comma.text != "":
		return s.faultIn(c, n.comma, fmt.Errorf("%.60q needs a decimal comma, but %s needs a decimal point", n.comma.text, s.cite(n.point)))
	case n.comma.text != "":
		n.mark = DecimalComma
	case n.point.text != "", n.doubtful.text == "", standard && cmp.Or(given, ofFile) != DecimalComma:
		n.mark = DecimalPoint
	default:
		text := strings.TrimSpace(n.doubtful.text)
		if n.mark = cmp.Or(given, ofFile, n.whole); n.mark == "" {
			return s.faultIn(c, n.doubtful, fmt.Errorf("%q is ambiguous, and nothing in the file settles it: it is %s with --decimal point, and %s with --decimal comma",
				text, readNumber(text, DecimalPoint), readNumber(text, DecimalComma)))
		} else if given == "" || standard {
			s.note("read %s as %s, and the rest of its column likewise: --decimal says which mark is the decimal one", s.cite(n.doubtful), readNumber(text, n.mark))
		}
	}
	return nil
}
