package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/internal/plural"
)

// The phrases here are shared by the text, the page and the changes.

// named is how many transactions one phrase names.
const named = 6

// grouped writes a count with its thousands apart.
func grouped(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func count(n int, noun string) string { return grouped(n) + " " + plural.Noun(n, noun) }

// enumerate lists the first few names, with the word before the last.
func enumerate(names []string, word string) string {
	if len(names) > named {
		names = append(slices.Clone(names[:named-1]), grouped(len(names)-named+1)+" more")
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " " + word + " " + names[last]
	}
	return strings.Join(names, "")
}

// clip cuts a text to so many characters, and spells out those that would hide or
// reorder their neighbours.
func clip(text string, most int) string {
	var b strings.Builder
	for _, r := range text {
		if most <= 0 {
			return b.String() + "…"
		}
		most--
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// oneLine keeps another party's text from passing as a line of the report.
func oneLine(text string) string { return clip(text, len(text)) }

func nonEmpty(parts ...string) []string {
	return slices.DeleteFunc(parts, func(part string) bool { return part == "" })
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// age is in its two largest units, or empty if it is not known.
func (e Entry) age() string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch s := e.AgeSeconds; {
	case e.Admitted.IsZero():
		return ""
	case s < minute:
		return fmt.Sprintf("%ds", s)
	case s < hour:
		return fmt.Sprintf("%dm", s/minute)
	case s < day:
		return strings.TrimSuffix(fmt.Sprintf("%dh %dm", s/hour, s%hour/minute), " 0m")
	default:
		return strings.TrimSuffix(fmt.Sprintf("%dd %dh", s/day, s%day/hour), " 0h")
	}
}

func (e Entry) state() string {
	return strings.Join(nonEmpty(e.Status, when(e.Held, "held"), when(e.Forced, "forced"), when(e.Cancellation, "cancellation")), ", ")
}

// String gives the id with whatever is known of the organisation, state and age.
func (e Entry) String() string {
	if known := nonEmpty(e.MSP, e.state(), when(e.age() != "", e.age()+" old")); len(known) > 0 {
		return oneLine(e.ID + " (" + strings.Join(known, ", ") + ")")
	}
	return e.ID
}

func (p Pool) String() string {
	if p.Error != "" {
		return p.Name + ": unreachable"
	}
	return fmt.Sprintf("%s: %s pending at revision %d", p.Name, grouped(p.Pending), p.Revision)
}

func (c Conflict) String() string {
	sides := make([]string, len(c.Sides))
	one := "one"
	for i, ids := range c.Sides {
		sides[i] = enumerate(ids, "and")
		if len(ids) > 1 {
			sides[i], one = "("+sides[i]+")", "one side"
		}
	}
	if c.Reissue {
		return fmt.Sprintf("%s are attempts at %s, and only %s can commit.", enumerate(sides, "and"), c.Over, one)
	}
	return fmt.Sprintf("%s disagree on %s, and only %s can commit.", enumerate(sides, "and"), c.Over, one)
}

func (w Wait) String() string {
	return fmt.Sprintf("%s wait%s for %s, from %s.", enumerate(w.Waiting, "and"), when(len(w.Waiting) == 1, "s"), w.For, enumerate(w.Providers, "or"))
}

func (i Impossible) String() string {
	return fmt.Sprintf("%s: %s.%s", i.ID, i.Reason, when(!i.Permanent, " A new transaction could change that."))
}

// coverage says what the verdicts are about.
func (r Report) coverage() string {
	pending := count(len(r.Pending), "pending transaction")
	if len(r.Pools) == 0 && r.Height == 0 {
		return "a snapshot with " + pending
	}
	reached := len(slices.DeleteFunc(slices.Clone(r.Pools), func(p Pool) bool { return p.Error != "" }))
	return fmt.Sprintf("the ledger%s, with %s from %s%s", when(r.Height > 0, fmt.Sprint(" at height ", r.Height)),
		pending, when(reached < len(r.Pools), grouped(reached)+" of "), count(len(r.Pools), "pool"))
}

// advice says what the suggested cancellations achieve.
func (r Report) advice() string {
	s := r.Cancel
	if len(s.Transactions) == 0 {
		return ""
	}
	outcome := "makes " + enumerate(s.Clears, "and") + " safe"
	if len(r.Gaps) > 0 {
		outcome = "removes the known risk to " + enumerate(s.Clears, "and")
	}
	return strings.Join(nonEmpty(
		fmt.Sprintf("Cancelling %s %s.", count(len(s.Transactions), "transaction"), outcome),
		when(s.Minimal && len(s.Transactions) > 1, "Each of them is needed."),
		when(!s.Minimal, "The search was cut short, so some may be needless."),
		when(len(s.Strands) > 0, "Then "+enumerate(s.Strands, "and")+" could not commit either."),
	), " ")
}

func (r Remainder) String() string { return fmt.Sprintf("No suggestion for %s: %s.", r.Rule, r.Reason) }

func bindingsText(bindings dcsat.Bindings) string {
	parts := make([]string, len(bindings))
	for i, b := range bindings {
		parts[i] = b.String()
	}
	return strings.Join(parts, ", ")
}

// figures is a group's margin in words. A figure that is only a bound says so.
type figures struct{ Group, Committed, Worst, Bound, Headroom string }

func figuresOf(m dcsat.Margin) figures {
	show := func(text string) string {
		if text == "" || m.Bound.Type().Numeric() {
			return cmp.Or(text, "none")
		}
		return strconv.Quote(text)
	}
	f := figures{cmp.Or(bindingsText(m.Bindings), "all"), show(m.Committed), show(m.Worst), m.BoundText(), cmp.Or(m.Headroom, "n/a")}
	if m.Headroom != "" && !m.Bound.Type().Numeric() {
		f.Headroom += " s"
	}
	if !m.Exact {
		f.Worst, f.Headroom = "no worse than "+f.Worst, when(m.Headroom != "", "at least ")+f.Headroom
	}
	return f
}

// groupsNote says what a table of groups leaves out.
func groupsNote(m *dcsat.Margins) string {
	exact := !slices.ContainsFunc(m.Groups, func(g dcsat.Margin) bool { return !g.Exact })
	return strings.Join(nonEmpty(
		when(m.MoreGroups > 0, "And "+count(m.MoreGroups, "more group")+when(exact, ", with no less headroom")+"."),
		when(m.GroupsReason != "", fmt.Sprintf("The groups were not all measured: %s.", m.GroupsReason)),
	), " ")
}
