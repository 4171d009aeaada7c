package snapshot_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/foresee-ledger/foresee/engine/snapshot"
)

func ordersOf(csv string) fstest.MapFS {
	return fstest.MapFS{
		"schema.sql": {Data: []byte(`CREATE TABLE orders (
			id INT PRIMARY KEY, amount NUMERIC(6, 2) CHECK (amount > 0), state VARCHAR(4) NOT NULL DEFAULT 'open', remark TEXT);`)},
		"state/orders.csv": {Data: []byte(csv)},
	}
}

func TestAnExportKeepsScalesAndNullsApartFromText(t *testing.T) {
	s, err := snapshot.ReadFS(t.Context(), ordersOf("remark,id,amount\n,1,1.1\n\"\",2,\n\"NULL\",3,NULL\nNULL,4,5\n"))
	if err != nil {
		t.Fatal(err)
	}
	if notes := strings.Join(s.Notes, "\n"); !strings.Contains(notes, `took the default or null for columns of orders that the header lacks: ["state"]`) {
		t.Errorf("the notes are %q", notes)
	}
	dir := filepath.Join(t.TempDir(), "export")
	if err := s.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	const want = "id,amount,state,remark\n1,1.10,open,\n2,,open,\"\"\n3,,open,\"NULL\"\n4,5.00,open,\n"
	if got, err := os.ReadFile(filepath.Join(dir, "state", "orders.csv")); err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestARowThatItsTableRefusesIsPlaced(t *testing.T) {
	sound, err := snapshot.ReadFS(t.Context(), ordersOf("id\n"))
	if err != nil {
		t.Fatal(err)
	}
	for csv, want := range map[string]string{
		"id,amount\n1,1\n2,0\n":    `orders.csv:3:1: orders(id: 2, amount: 0.00, state: "open", remark: null) breaks CHECK (amount > 0)`,
		"id,amount\n1,0.125\n":     "orders.csv:2:3: orders.amount: 0.125 does not fit NUMERIC(6, 2) without rounding",
		"id,state\n1,closed\n":     `orders.csv:2:3: orders.state: "closed" has 6 characters, and the column holds at most 4`,
		"id,amount\n,1\n":          "orders.csv:2:1: orders.id: the cell is empty, and the column is not nullable",
		"id,amuont\n1,1\n":         `the header has no column for orders.amount, but has "amuont"`,
		"amount,remark\n1,first\n": "the header has no column for orders.id",
	} {
		_, inState := snapshot.ReadFS(t.Context(), ordersOf(csv))
		source := snapshot.Source{Path: "orders.csv", Content: strings.NewReader(csv)}
		_, inTransaction := snapshot.Reader{}.ReadTransactions(t.Context(), sound.Database.Schema(), source)
		for _, err := range []error{inState, inTransaction} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %s", csv, err, want)
			}
		}
	}
}
