package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// A picture has three columns: the finding on the right, the transactions that make
// it in the middle, and on the left what those wait for, conflict with or supply.
// It is of bounded size, however many there are. Only the browser knows how wide a
// text is, so it is the one that cuts a text to fit its box.
const (
	boxWidth, boxHeight, rowHeight = 236, 46, 56
	leftX, middleX, rightX         = 2, 352, 702
	pictureWidth, topMargin        = rightX + boxWidth + 2, 26
	maxActors, maxNeighbours       = 5, 6
)

type picture struct {
	Width, Height int
	Headings      []box
	Boxes         []*box
	Lines         []line
}

type box struct {
	X, Y              int
	Class, Name, Note string
	End               string // of a long name, shown even if the rest of it is cut
	Full              string // shown on hovering
	Cancel            bool
}

type line struct{ Class, Path string }

// draw returns the picture of a finding, or nil if it is of the ledger alone.
func (t *ties) draw(rule string, f dcsat.Finding) *picture {
	if len(f.Witness) == 0 {
		return nil
	}
	acting := actors(f)
	shown, boxes := acting, map[string]*box{}
	if len(acting) > maxActors {
		shown = acting[:maxActors-1]
	}
	var middle []*box
	for _, id := range shown {
		boxes[id] = t.box(id, "actor", "")
		middle = append(middle, boxes[id])
	}
	all := t.around(shown)
	left := t.neighbours(all, f.Witness, boxes)
	if hidden := len(slices.DeleteFunc(slices.Clone(f.Witness), func(id string) bool { return boxes[id] != nil })); hidden > 0 {
		middle = append(middle, &box{Class: "rest", Name: grouped(hidden) + " more", Note: "that must also commit"})
	}
	if ledger := ledgerBox(f); ledger != nil {
		middle = append(middle, ledger)
	}
	outcome := &box{Class: "outcome", Name: rule, Note: "is broken", Full: rule}
	if total := f.Total; total != nil {
		outcome.Note = fmt.Sprintf("%s %s %s", total.Value, total.Operator, total.BoundText())
		outcome.Full += ": " + outcome.Note
	}

	rows := max(len(left), len(middle))
	p := &picture{Width: pictureWidth, Height: topMargin + rows*rowHeight}
	p.column("Around them", leftX, left, rows)
	p.column("If these commit", middleX, middle, rows)
	p.column("Then", rightX, []*box{outcome}, rows)
	for _, b := range middle {
		p.join("cause", b, outcome)
	}
	drawn := map[tie]bool{}
	for _, tie := range all {
		from, to := boxes[tie.other], boxes[tie.id]
		// Between two in the middle, the provider's line says it all.
		if from != nil && !drawn[tie] && (from.X == leftX || tie.kinship != dependant) {
			drawn[tie] = true
			p.join(string(tie.kinship), from, to)
		}
	}
	return p
}

// neighbours returns the left column, and adds it to boxes. Each kind of tie gets
// a turn, so that a crowd of one kind does not hide the others.
func (t *ties) neighbours(all []tie, witness []string, boxes map[string]*box) []*box {
	needed := make(map[string]bool, len(witness))
	for _, id := range witness {
		needed[id] = true
	}
	var others []tie
	turns, seen, kinds := map[string]int{}, map[string]bool{}, map[kinship]int{}
	for _, tie := range all {
		if boxes[tie.other] == nil && !seen[tie.other] {
			seen[tie.other], others = true, append(others, tie)
			kinds[tie.kinship]++
			if !needed[tie.other] || kinds[tie.kinship] > 2 {
				turns[tie.other] = kinds[tie.kinship]
			}
		}
	}
	var rest []*box
	if len(others) > maxNeighbours {
		slices.SortStableFunc(others, func(a, b tie) int { return turns[a.other] - turns[b.other] })
		rest = []*box{{Class: "rest", Name: grouped(len(others)-maxNeighbours+1) + " more", Note: "rivals or dependencies"}}
		others = others[:maxNeighbours-1]
	}
	// In the order of their partners, so that few lines cross.
	slices.SortStableFunc(others, func(a, b tie) int { return slices.Index(witness, a.id) - slices.Index(witness, b.id) })
	var column []*box
	for _, tie := range others {
		boxes[tie.other] = t.box(tie.other, string(tie.kinship)+when(needed[tie.other], " actor"), t.role(tie, needed[tie.other]))
		column = append(column, boxes[tie.other])
	}
	return append(column, rest...)
}

func (t *ties) role(tie tie, needed bool) string {
	switch {
	case tie.kinship == provider && needed:
		return "must commit first"
	case tie.kinship == provider:
		return "could supply it"
	case tie.kinship == dependant:
		return "waits for it"
	case t.roster.entry(tie.other).Cancellation:
		return "would cancel it"
	case tie.kinship == attempt:
		return "another attempt"
	default:
		return "rival"
	}
}

func (t *ties) box(id, class, role string) *box {
	e := t.roster.entry(id)
	note := nonEmpty(e.MSP, e.Status, e.age())
	if role != "" {
		note = nonEmpty(role, e.MSP)
	}
	start, end := splitID(id)
	return &box{
		Class: class, Name: start, End: end, Note: cmp.Or(strings.Join(note, " · "), "pending"),
		Full: e.String(), Cancel: t.cancel[id],
	}
}

// splitID sets apart the end of a long id, since a reissue's starts with its original's.
func splitID(id string) (start, end string) {
	const shortID, endLength = 16, 8
	runes := []rune(id)
	if len(runes) <= shortID {
		return id, ""
	}
	cut := len(runes) - endLength
	return string(runes[:cut]), string(runes[cut:])
}

// ledgerBox stands for the committed rows' part in a finding, if they have one.
func ledgerBox(f dcsat.Finding) *box {
	rows := len(slices.DeleteFunc(slices.Clone(f.Rows), func(row dcsat.Evidence) bool { return row.Transaction != "" }))
	switch {
	case f.Total != nil && f.Total.Committed != "":
		note := f.Total.Aggregate + " is " + f.Total.Committed
		return &box{Class: "ledger", Name: "On the ledger", Note: note, Full: note}
	case rows > 0:
		return &box{Class: "ledger", Name: "On the ledger", Note: count(rows, "row")}
	}
	return nil
}

// column centres the boxes in a column that has room for so many rows.
func (p *picture) column(heading string, x int, boxes []*box, rows int) {
	if len(boxes) == 0 {
		boxes = []*box{{Class: "none", Name: "Nothing else", Note: "is tied to those shown"}}
	}
	p.Headings = append(p.Headings, box{X: x, Name: heading})
	for i, b := range boxes {
		b.X, b.Y = x, topMargin+(2*i+rows-len(boxes))*rowHeight/2
		p.Boxes = append(p.Boxes, b)
	}
}

// join draws a curve between boxes in neighbouring columns, or a loop within one.
// An arrow points at the box that waits.
func (p *picture) join(class string, from, to *box) {
	x1, y1, x2, y2 := from.X+boxWidth, from.Y+boxHeight/2, to.X, to.Y+boxHeight/2
	bend1, bend2 := (x1+x2)/2, (x1+x2)/2
	if from.X == to.X {
		x1, y1, y2, bend1, bend2 = x2, y1+10, y2-10, x2-36, x2-36
	}
	if class == string(dependant) {
		x1, y1, x2, y2 = x2, y2, x1, y1
	}
	p.Lines = append(p.Lines, line{class, fmt.Sprintf("M%d %dC%d %d %d %d %d %d", x1, y1, bend1, y1, bend2, y2, x2, y2)})
}
