package pending

const pageSize = 16

// Map gives a value to each transaction of one set, at first the zero value.
// Transactions of about the same age share a page, so a walk over a large set stays
// in the processor's cache, and one over a few costs no more than a plain map.
type Map[V comparable] struct {
	pages map[int]*[pageSize]V
}

// Get returns the transaction's value.
func (m *Map[V]) Get(tx *Tx) (value V) {
	if page := m.pages[tx.age/pageSize]; page != nil {
		return page[tx.age%pageSize]
	}
	return value
}

// Set changes the transaction's value.
func (m *Map[V]) Set(tx *Tx, value V) {
	page := m.pages[tx.age/pageSize]
	if page == nil {
		if m.pages == nil {
			m.pages = map[int]*[pageSize]V{}
		}
		page = new([pageSize]V)
		m.pages[tx.age/pageSize] = page
	}
	page[tx.age%pageSize] = value
}

// Among returns the test of whether a transaction is one of these.
func Among(txs []*Tx) func(*Tx) bool {
	var has Map[bool]
	for _, tx := range txs {
		has.Set(tx, true)
	}
	return has.Get
}
