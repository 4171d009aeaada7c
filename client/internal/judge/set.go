package judge

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Set is the paper's R and T: a state, and the pending entries indexed over it.
// It is not safe for concurrent use.
//
// The engine knows each entry by a label of the set's own, since two organisations
// may choose one id and an entry's name changes when they do.
type Set struct {
	db      *worlds.Database
	entries map[string]*lifecycle.Entry // by label
	labels  map[string][]string         // by id
	added   int
}

// NewSet returns a set with the given entries pending.
func NewSet(schema *model.Schema, state model.State, entries []lifecycle.Entry) (*Set, error) {
	s := &Set{db: worlds.New(schema, state), entries: map[string]*lifecycle.Entry{}, labels: map[string][]string{}}
	for _, e := range entries {
		if err := s.Put(e); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Schema returns I.
func (s *Set) Schema() *model.Schema { return s.db.Schema() }

// SetState replaces R.
func (s *Set) SetState(state model.State) { s.db.SetState(state) }

// Len returns the number of pending entries.
func (s *Set) Len() int { return len(s.entries) }

// Put makes the set agree with an entry: it has the entry exactly if that is pending.
func (s *Set) Put(e lifecycle.Entry) error {
	label := s.label(e.Key)
	if label != "" && e.State.Pending() && s.entries[label].Claims[0] == e.Claims[0] {
		s.entries[label] = &e
		return nil
	}
	s.Remove(e.Key)
	if !e.State.Pending() {
		return nil
	}
	s.added++
	label = strconv.Itoa(s.added)
	if err := s.db.Add(model.Transaction{ID: label, Rows: e.Facts()}); err != nil {
		return err
	}
	s.entries[label] = &e
	s.labels[e.ID] = append(s.labels[e.ID], label)
	return nil
}

// Remove forgets an entry, if the set has it.
func (s *Set) Remove(key lifecycle.Key) {
	label := s.label(key)
	if label == "" {
		return
	}
	s.db.Remove(label)
	delete(s.entries, label)
	s.labels[key.ID] = slices.DeleteFunc(s.labels[key.ID], func(other string) bool { return other == label })
	if len(s.labels[key.ID]) == 0 {
		delete(s.labels, key.ID)
	}
}

func (s *Set) label(key lifecycle.Key) string {
	for _, label := range s.labels[key.ID] {
		if s.entries[label].MSP == key.MSP {
			return label
		}
	}
	return ""
}

func (s *Set) labelled(labels []string) []lifecycle.Entry {
	entries := make([]lifecycle.Entry, len(labels))
	for i, label := range labels {
		entries[i] = *s.entries[label]
	}
	return entries
}

// Get returns a pending entry.
func (s *Set) Get(key lifecycle.Key) (lifecycle.Entry, bool) {
	if label := s.label(key); label != "" {
		return *s.entries[label], true
	}
	return lifecycle.Entry{}, false
}

// All returns the pending entries, oldest first.
func (s *Set) All() []lifecycle.Entry { return s.labelled(s.db.Pending()) }

// WithID returns the pending entries that have an id, of any organisation.
func (s *Set) WithID(id string) []lifecycle.Entry { return s.labelled(s.labels[id]) }

// Contradicting returns the entries that can never commit together with a fact.
func (s *Set) Contradicting(fact model.Fact) []lifecycle.Entry {
	return s.labelled(s.db.Contradicting(fact))
}

// Carrying returns the entries that have a row that matches.
func (s *Set) Carrying(q model.Query) []lifecycle.Entry { return s.labelled(s.db.Carrying(q)) }

// Dependants returns the entries that wait for a row of this one, directly or not.
func (s *Set) Dependants(ctx context.Context, key lifecycle.Key) ([]lifecycle.Entry, error) {
	labels, err := s.db.Dependants(ctx, s.label(key))
	return s.labelled(labels), err
}

// Obstacles says for each pending entry why it is in no possible world, or nothing if
// some world has it. Whether an entry's suppliers can commit together with it takes a
// search, and those that are not done within the budget find no obstacle.
func (s *Set) Obstacles(ctx context.Context, entries []lifecycle.Entry, budget time.Duration) ([]string, error) {
	labels := make([]string, len(entries))
	for i, e := range entries {
		labels[i] = s.label(e.Key)
	}
	plain, err := s.db.Obstacles(ctx, labels)
	if err != nil {
		return nil, err
	}
	search, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	obstacles := make([]string, len(entries))
	for i, label := range labels {
		switch {
		case plain[i] != nil:
			obstacles[i] = plain[i].Error()
		case search.Err() == nil:
			if obstacles[i], err = dcsat.Obstacle(search, s.db, label); err != nil && search.Err() == nil {
				return nil, err
			}
		}
	}
	return obstacles, nil
}

// rename replaces the labels in a report on a candidate by the entries' names.
func (s *Set) rename(report dcsat.Report, candidate lifecycle.Entry) {
	name := func(label string) string {
		e := *s.entries[label]
		e.Shared = e.Shared || e.ID == candidate.ID && e.MSP != candidate.MSP // It learns that once the candidate is recorded.
		return e.Name()
	}
	for _, result := range report.Results {
		for _, finding := range result.Findings {
			for i, label := range finding.Witness {
				finding.Witness[i] = name(label)
			}
			for i, row := range finding.Rows {
				if row.Transaction != "" {
					finding.Rows[i].Transaction = name(row.Transaction)
				}
			}
		}
	}
}
