package pending

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Removal lets one search choose two worlds: one that has a certain transaction,
// and the same less that transaction and all that cannot be appended without it.
//
// The transaction and its descendants are replaced by stand-ins, which only the
// view knows of. One stand-in says that a descendant stays in the second world, and
// needs suppliers that stay. Another says that it goes, and needs one of its targets
// to have no supplier that stays. Every other transaction stays, as itself.
type Removal struct {
	view      *View
	stays     Map[*Tx]
	goes      Map[*Tx] // set for exactly the transaction and its descendants
	originals map[*Tx]*Tx
	rivals    map[string]*Tx // see rivalOf
}

// Removal prepares to take a transaction out of worlds, given its [View.Descendants].
// A view has one at most.
func (v *View) Removal(descendants []*Tx) *Removal {
	r := &Removal{view: v, originals: map[*Tx]*Tx{}, rivals: map[string]*Tx{}}
	for _, tx := range descendants {
		r.goes.Set(tx, tx)
	}
	mayStay := v.order(descendants[1:], func(tx *Tx) bool { return !r.Affects(tx) })
	if len(mayStay) == 0 {
		return r // All of them go in every world, so each stands for itself.
	}
	for _, tx := range descendants {
		r.goes.Set(tx, r.standIn(tx))
	}
	for _, tx := range mayStay {
		r.stays.Set(tx, r.standIn(tx))
	}
	r.linkStandIns(descendants)
	return r
}

// Affects reports whether tx is the removed transaction or one of its descendants.
func (r *Removal) Affects(tx *Tx) bool { return r.goes.Get(tx) != nil }

// Staying returns what stands for txs where they are in both worlds.
func (r *Removal) Staying(txs []*Tx) []*Tx {
	var staying []*Tx
	for _, tx := range txs {
		if r.Affects(tx) {
			tx = r.stays.Get(tx)
		}
		if tx != nil {
			staying = append(staying, tx)
		}
	}
	return staying
}

// Going returns what stands for txs where they are in the first world only.
func (r *Removal) Going(txs []*Tx) []*Tx {
	var going []*Tx
	for _, tx := range txs {
		if r.Affects(tx) {
			going = append(going, r.goes.Get(tx))
		}
	}
	return going
}

// Present returns what stands for txs where they are in the first world.
func (r *Removal) Present(txs []*Tx) []*Tx { return append(r.Staying(txs), r.Going(txs)...) }

// Originals returns the pending transactions that these stand for, oldest first.
func (r *Removal) Originals(txs []*Tx) []*Tx {
	var originals []*Tx
	for _, tx := range txs {
		if original, isStandIn := r.originals[tx]; isStandIn {
			tx = original
		}
		if tx != nil {
			originals = append(originals, tx)
		}
	}
	return SortByAge(originals)
}

// standIn returns a new transaction with the conflicts of original, which may be nil.
func (r *Removal) standIn(original *Tx) *Tx {
	tx, standing, claims := &Tx{age: r.view.added + 1 + len(r.originals)}, &Standing{}, []Claim(nil)
	if original != nil {
		standing.Conflict, claims = r.view.Standing(original).Conflict, slices.Clip(r.view.Claims(original))
	}
	r.originals[tx] = original
	r.view.standings.Set(tx, standing)
	r.view.claims.Set(tx, &claims)
	return tx
}

// splitNeed is a need as the stand-ins have it.
type splitNeed struct {
	present *Need // a supplier is in the first world
	staying *Need // a supplier is in both
	lacking *Tx   // can be appended only where no supplier stays; nil if none can go
}

// linkStandIns gives the stand-ins their needs.
func (r *Removal) linkStandIns(descendants []*Tx) {
	splits := map[*Need]splitNeed{}
	for _, tx := range descendants {
		var present, staying []*Need
		anyLacking := &Need{}
		for _, need := range r.view.Standing(tx).Needs {
			split, known := splits[need]
			if !known {
				split = r.split(need)
				splits[need] = split
			}
			present, staying = append(present, split.present), append(staying, split.staying)
			if split.lacking != nil {
				anyLacking.Providers = append(anyLacking.Providers, split.lacking)
			}
		}
		if stays := r.stays.Get(tx); stays != nil {
			r.view.Standing(stays).Needs = staying
			present = append(present, anyLacking)
		}
		r.view.Standing(r.goes.Get(tx)).Needs = present
	}
}

func (r *Removal) split(need *Need) splitNeed {
	if !slices.ContainsFunc(need.Providers, r.Affects) {
		return splitNeed{present: need, staying: need}
	}
	staying := SortByAge(r.Staying(need.Providers))
	return splitNeed{
		present: &Need{Providers: SortByAge(r.Present(need.Providers))},
		staying: &Need{Providers: staying},
		lacking: r.rivalOf(staying),
	}
}

// rivalOf returns a stand-in that conflicts with just these transactions. They all
// give its slot one value, so a search that leaves it out is unchanged.
func (r *Removal) rivalOf(txs []*Tx) *Tx {
	key := string(AppendKey(nil, txs))
	if rival := r.rivals[key]; rival != nil {
		return rival
	}
	rival, slot := r.standIn(nil), Slot{dependency: new(model.Dependency)}
	r.rivals[key] = rival
	claim := func(tx *Tx, text string) {
		value, _ := model.ParseValue(model.Bool, text)
		claims := append(r.view.Claims(tx), Claim{slot, model.NewRow(value)})
		r.view.claims.Set(tx, &claims)
	}
	claim(rival, "true")
	for _, tx := range txs {
		claim(tx, "false")
	}
	return rival
}
