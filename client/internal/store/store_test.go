package store_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/postgres"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/client/internal/store"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// factory makes a new database, and returns the way to open it.
type factory func(*testing.T) func() (*store.Store, error)

func TestSQLite(t *testing.T) {
	suite(t, func(t *testing.T) func() (*store.Store, error) {
		path := filepath.Join(t.TempDir(), "pool.db")
		return func() (*store.Store, error) { return store.OpenFile(t.Context(), path) }
	})
}

func TestPostgreSQL(t *testing.T) {
	servicetest.PostgreSQL.Require(t)
	suite(t, func(t *testing.T) func() (*store.Store, error) {
		url := servicetest.PostgresURL(t)
		return func() (*store.Store, error) { return postgres.Open(t.Context(), url, time.Minute) }
	})
}

func suite(t *testing.T, create factory) {
	schema, err := lang.ParseSchema("", "relation Note(text string).")
	succeed(t, err)
	for name, test := range map[string]func(*fixture){
		"an entry comes back whole":           entryComesBackWhole,
		"an id belongs to its organisation":   idBelongsToItsOrganisation,
		"the log is in order":                 logIsInOrder,
		"a failed transaction leaves nothing": failedTransactionLeavesNothing,
		"writers exclude each other":          writersExcludeEachOther,
		"a reader sees one state":             readerSeesOneState,
		"terms tell histories apart":          termsTellHistoriesApart,
		"any text is only text":               anyTextIsOnlyText,
	} {
		t.Run(name, func(t *testing.T) {
			f := &fixture{T: t, schema: schema, connect: create(t)}
			f.store = f.open()
			test(f)
		})
	}
}

type fixture struct {
	*testing.T
	schema  *model.Schema
	connect func() (*store.Store, error)
	store   *store.Store
}

func (f *fixture) open() *store.Store {
	s, err := f.connect()
	succeed(f.T, err)
	f.Cleanup(func() { succeed(f.T, s.Close()) })
	return s
}

func (f *fixture) entry(msp, id string, position int64, state lifecycle.State) lifecycle.Entry {
	note, err := f.schema.Relation("Note").Fact(id + "\x00é")
	succeed(f.T, err)
	e := lifecycle.Entry{
		Key: lifecycle.Key{MSP: msp, ID: id}, Append: wire.Append{Rows: model.Facts{note}, References: []string{id, "more"}},
		Admitted: time.UnixMilli(1e12).UTC(), Position: position, State: state, Basis: lifecycle.ByAdmission,
	}
	succeed(f.T, e.Seal())
	return e
}

func (f *fixture) insert(entries ...lifecycle.Entry) {
	for _, e := range entries {
		succeed(f.T, f.store.Update(f.Context(), func(tx store.Tx) error { return tx.Entries(f.schema).Insert(f.Context(), e) }))
	}
}

func (f *fixture) update(e lifecycle.Entry, revision int64) {
	succeed(f.T, f.store.Update(f.Context(), func(tx store.Tx) error { return tx.Entries(f.schema).Update(f.Context(), e, revision) }))
}

// expect reads through a connection of its own, and so sees only what was committed.
func (f *fixture) expect(query func(store.Entries) ([]lifecycle.Entry, error), want ...lifecycle.Entry) {
	f.Helper()
	var got []lifecycle.Entry
	succeed(f.T, f.open().View(f.Context(), func(tx store.Tx) (err error) {
		got, err = query(tx.Entries(f.schema))
		return err
	}))
	if !reflect.DeepEqual(got, want) {
		f.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func (f *fixture) withID(id string) func(store.Entries) ([]lifecycle.Entry, error) {
	return func(es store.Entries) ([]lifecycle.Entry, error) { return es.WithID(f.Context(), id) }
}

func (f *fixture) pending(es store.Entries) ([]lifecycle.Entry, error) {
	return es.Pending(f.Context())
}

func (f *fixture) head() (head store.Head) {
	succeed(f.T, f.store.View(f.Context(), func(tx store.Tx) (err error) {
		head, err = tx.Head(f.Context())
		return err
	}))
	return head
}

func entryComesBackWhole(f *fixture) {
	e := f.entry("A", "x", 1, lifecycle.Parked)
	e.Replaces = []string{"v", "w"}
	f.insert(e)
	f.expect(f.withID("x"), e)

	e.State, e.Basis, e.Overridden, e.Shared, e.ReplacedBy = lifecycle.Abandoned, lifecycle.ByForce, 2, true, []string{"y", "z"}
	e.TxID, e.Block, e.Reason, e.LostTo, e.Supplier = "tx", 9, "why", lifecycle.Key{MSP: "B", ID: "won"}, lifecycle.Key{MSP: "C", ID: "died"}
	f.update(e, 2)
	f.expect(f.withID("x"), e)
	f.expect(f.pending)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) { return es.Overrides(f.Context(), 5) }, e)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) { return es.Dead(f.Context()) }, e)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) { return es.AbandonedWith(f.Context(), e.Supplier) }, e)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) {
		return es.AbandonedWith(f.Context(), lifecycle.Key{MSP: "B", ID: "died"})
	})
}

func idBelongsToItsOrganisation(f *fixture) {
	refused, theirs, ours := f.entry("A", "x", 1, lifecycle.Refused), f.entry("B", "x", 2, lifecycle.Held), f.entry("A", "x", 3, lifecycle.Queued)
	f.insert(refused, theirs, ours)
	ours.State = lifecycle.Sent
	f.update(ours, 4)
	f.expect(f.withID("x"), theirs, ours)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) {
		return es.WithDigest(f.Context(), "B", ours.Digest())
	}, theirs)
}

func logIsInOrder(f *fixture) {
	c, b, a := f.entry("A", "c", 1, lifecycle.Queued), f.entry("A", "b", 2, lifecycle.Queued), f.entry("A", "a", 3, lifecycle.Committed)
	f.insert(c, b, a)
	c.State = lifecycle.Sent
	f.update(c, 4)
	f.expect(f.pending, c, b)
	f.expect(func(es store.Entries) ([]lifecycle.Entry, error) { return es.Since(f.Context(), 2) }, c, a)
	summary, err := f.store.Summarise(f.Context())
	if succeed(f.T, err); summary != (store.Summary{Pool: f.head().Pool, Pending: "c"}) || summary.Pool == "" {
		f.Errorf("the summary is %+v", summary)
	}
}

func failedTransactionLeavesNothing(f *fixture) {
	own := errors.New("the caller's own")
	err := f.store.Update(f.Context(), func(tx store.Tx) error {
		succeed(f.T, tx.Entries(f.schema).Insert(f.Context(), f.entry("A", "x", 1, lifecycle.Queued)))
		return own
	})
	if !errors.Is(err, own) || errors.Is(err, fault.ErrStore) {
		f.Errorf("got %v", err)
	}
	f.expect(f.pending)

	err = f.store.Update(f.Context(), func(tx store.Tx) error {
		return tx.BeginTerm(f.Context(), store.Version{Term: "a second at revision 0"})
	})
	if !errors.Is(err, fault.ErrStore) {
		f.Errorf("a failed statement gave %v", err)
	}
}

func (f *fixture) increment(s *store.Store) error {
	return s.Update(f.Context(), func(tx store.Tx) error {
		head, err := tx.Head(f.Context())
		if err != nil {
			return err
		}
		head.Revision++
		return tx.SetHead(f.Context(), head)
	})
}

func writersExcludeEachOther(f *fixture) {
	const writers, each = 4, 10
	var group sync.WaitGroup
	for range writers {
		s := f.open()
		group.Go(func() {
			for range each {
				if err := f.increment(s); err != nil {
					f.Error(err)
				}
			}
		})
	}
	group.Wait()
	if got := f.head().Revision; got != writers*each {
		f.Errorf("%d increments were kept", got)
	}
}

func readerSeesOneState(f *fixture) {
	other := f.open()
	succeed(f.T, f.store.View(f.Context(), func(tx store.Tx) error {
		before, err := tx.Head(f.Context())
		succeed(f.T, errors.Join(err, f.increment(other)))
		after, err := tx.Head(f.Context())
		if after.Revision != before.Revision {
			f.Errorf("the revision went from %d to %d", before.Revision, after.Revision)
		}
		return err
	}))
}

func termsTellHistoriesApart(f *fixture) {
	start := f.head()
	head := store.Head{Version: store.Version{Revision: 6, Term: "q"}, Pool: start.Pool, Deployment: "d", Rules: 2, Settled: channel.Tip{Height: 3, Hash: []byte{0, 1}}}
	succeed(f.T, f.store.Update(f.Context(), func(tx store.Tx) error {
		return errors.Join(
			tx.BeginTerm(f.Context(), store.Version{Revision: 1, Term: "p"}), tx.BeginTerm(f.Context(), store.Version{Revision: 4, Term: "q"}), tx.SetHead(f.Context(), head))
	}))
	if got := f.head(); !reflect.DeepEqual(got, head) {
		f.Errorf("the head is %+v", got)
	}
	for version, want := range map[store.Version]bool{
		start.Version: true, {Revision: 3, Term: "p"}: true, {Revision: 4, Term: "q"}: true, {Revision: 6, Term: "q"}: true,
		{Revision: 4, Term: "p"}: false, // The store was restored to 3, and has caught up.
		{Revision: 7, Term: "q"}: false, // It has not.
		{Revision: 2, Term: "r"}: false, // It is another copy.
	} {
		succeed(f.T, f.store.View(f.Context(), func(tx store.Tx) error {
			got, err := tx.Follows(f.Context(), head, version)
			if got != want {
				f.Errorf("follows %+v: got %t", version, got)
			}
			return err
		}))
	}
}

func anyTextIsOnlyText(f *fixture) {
	e := f.entry("A", "'; DROP TABLE entries; --", 1, lifecycle.Refused)
	e.Reason = "a\x00b\xff"
	f.insert(e)
	e.Reason = "a\uFFFDb\uFFFD"
	f.expect(f.withID(e.ID), e)
	f.expect(f.withID("\x00\xff"))
	succeed(f.T, f.store.Update(f.Context(), func(tx store.Tx) error {
		succeed(f.T, tx.PutRules(f.Context(), 2, "# \x00", "A"))
		text, err := tx.Rules(f.Context(), 2)
		if text != "# \uFFFD" {
			return fmt.Errorf("the rules are %q: %w", text, err)
		}
		return err
	}))
}

func TestFilesThatAreReplacedAreNotUsed(t *testing.T) {
	for _, suffix := range []string{"", "-wal"} {
		dir := t.TempDir()
		path := filepath.Join(dir, "pool.db")
		s, err := store.OpenFile(t.Context(), path)
		succeed(t, err)
		succeed(t, os.Rename(path+suffix, filepath.Join(dir, "moved")))
		for range 2 {
			_, readErr := s.Summarise(t.Context())
			writeErr := s.Update(t.Context(), func(store.Tx) error { return nil })
			if !errors.Is(readErr, fault.ErrOtherPool) || !errors.Is(writeErr, fault.ErrOtherPool) {
				t.Errorf("pool.db%s: got %v and %v", suffix, readErr, writeErr)
			}
			succeed(t, os.WriteFile(path+suffix, nil, 0o600))
		}
		succeed(t, s.Close())
	}
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
