package audit

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// Change is one difference between two reports.
type Change struct {
	// Time and Height are those of the later report.
	Time   time.Time `json:"time,omitzero"`
	Height uint64    `json:"height,omitzero"`
	// Kind is verdict, gap, pool, rule, finding, group, cancel, proposal, conflict,
	// waiting, impossible or override.
	Kind string `json:"kind"`
	// Event is added, changed or removed.
	Event string `json:"event"`
	// Subject names the thing, the same way in every change to it.
	Subject string `json:"subject,omitempty"`
	Before  string `json:"before,omitempty"`
	After   string `json:"after,omitempty"`
}

// The events of a [Change].
const (
	Added   = "added"
	Changed = "changed"
	Removed = "removed"
)

// String returns the change as one line.
func (c Change) String() string {
	head := strings.Join(nonEmpty(when(!c.Time.IsZero(), c.Time.UTC().Format(time.RFC3339)), c.Kind, c.Subject), " ")
	switch c.Event {
	case Added:
		return oneLine(head + " is new" + when(c.After != "", ": "+c.After))
	case Removed: // It may only have dropped below the limit, or be in a pool that is out of reach.
		return oneLine(head + " is no longer listed")
	default:
		return oneLine(fmt.Sprintf("%s: %s (was: %s)", head, c.After, c.Before))
	}
}

// Changes lists what differs between two reports. The passing of time is no
// change, and nor is a new block or revision that alters nothing else.
func Changes(before, after Report) []Change {
	var changes []Change
	note := func(t topic, event, before, now string) {
		changes = append(changes, Change{after.Time, after.Height, t.kind, event, t.subject, before, now})
	}
	earlier, later := before.statements(), after.statements()
	for _, t := range later.topics {
		old, known := earlier.about[t]
		now := later.about[t]
		switch {
		case !known:
			note(t, Added, "", now.text)
		case old != now:
			note(t, Changed, old.text, now.text)
		}
	}
	for _, t := range earlier.topics {
		if _, kept := later.about[t]; !kept {
			note(t, Removed, earlier.about[t].text, "")
		}
	}
	return changes
}

// topic is something that a report speaks of. The detail tells apart those that
// people would name alike.
type topic struct{ kind, subject, detail string }

// statement is what a report says of a topic. The detail has what the text abridges.
type statement struct{ text, detail string }

type statements struct {
	topics []topic
	about  map[topic]statement
}

func (s *statements) say(t topic, text string, lists ...[]string) {
	if _, said := s.about[t]; !said {
		s.topics = append(s.topics, t)
		s.about[t] = statement{text, strings.Join(slices.Concat(lists...), ",")}
	}
}

// statements returns all that the report says, other than ages and positions.
func (r Report) statements() *statements {
	s := &statements{about: make(map[topic]statement, len(r.Pending))}
	s.say(topic{kind: "verdict"}, string(r.Verdict()))
	pools := 0
	for _, p := range r.Pools {
		// The words of an error can differ at each try, as a port does.
		s.say(topic{kind: "pool", subject: p.Name}, when(p.Error != "", "un")+"reachable")
		if p.Error != "" {
			pools++
		}
	}
	if gaps := r.Gaps[min(pools, len(r.Gaps)):]; len(gaps) > 0 {
		s.say(topic{kind: "gap"}, strings.Join(gaps, "; "))
	}
	for _, result := range r.Results {
		result.state(s)
	}
	for _, c := range r.Cancel.Transactions {
		s.say(topic{kind: "cancel", subject: c.ID}, "suggested for "+enumerate(c.Rules, "and"), c.Rules)
	}
	for _, e := range r.Pending {
		s.say(topic{kind: "proposal", subject: e.ID}, strings.Join(nonEmpty(e.MSP, e.state()), ", "))
	}
	for _, c := range r.Conflicts {
		s.say(topic{kind: "conflict", subject: c.Over}, c.String(), c.Sides...)
	}
	for _, w := range r.Waiting {
		s.say(topic{kind: "waiting", subject: w.For}, w.String(), w.Waiting, w.Providers)
	}
	for _, i := range r.Impossible {
		s.say(topic{kind: "impossible", subject: i.ID}, i.Reason)
	}
	for _, e := range r.Overrides {
		s.say(topic{"override", e.ID, e.Pool}, strings.Join(nonEmpty(e.MSP, e.Status, e.Reason), ", "))
	}
	return s
}

func (r Result) state(s *statements) {
	subject := func(b dcsat.Bindings) string { return r.Rule + when(len(b) > 0, " ("+bindingsText(b)+")") }
	s.say(topic{kind: "rule", subject: r.Rule}, string(r.Verdict))
	for _, f := range r.Findings {
		t := topic{kind: "finding", subject: subject(f.Bindings)}
		if f.Total == nil { // Matches can differ in columns that the rule does not name.
			for _, row := range f.Rows {
				t.detail += row.Fact.String()
			}
		}
		s.say(t, f.String(), f.Witness)
	}
	if r.Margins == nil {
		return
	}
	for _, m := range r.Groups {
		f := figuresOf(m)
		s.say(topic{kind: "group", subject: subject(m.Bindings)}, fmt.Sprintf("committed %s, worst case %s, headroom %s", f.Committed, f.Worst, f.Headroom))
	}
}
