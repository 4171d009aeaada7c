package store

import (
	"context"
	"database/sql"
	"errors"
	"math"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// View reads the ledger.
type View struct {
	prepared [statementCount]*sql.Stmt
	tx       *sql.Tx                   // nil outside a transaction
	bound    [statementCount]*sql.Stmt // prepared, as bound to tx on first use
	past     *Past                     // nil for the present
}

func (v *View) statement(ctx context.Context, s statement) *sql.Stmt {
	if v.tx == nil {
		return v.prepared[s]
	}
	if v.bound[s] == nil {
		v.bound[s] = v.tx.StmtContext(ctx, v.prepared[s])
	}
	return v.bound[s]
}

// row scans the result of a point query, and reports whether there was one.
// The query cannot be interrupted: watching ctx would cost more than it does.
func (v *View) row(ctx context.Context, s statement, args []any, columns ...any) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	ctx = context.WithoutCancel(ctx)
	err := v.statement(ctx, s).QueryRowContext(ctx, args...).Scan(columns...)
	if errors.Is(err, sql.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

// Chain returns the number of blocks and the last two hashes.
func (v *View) Chain(ctx context.Context) (*common.BlockchainInfo, error) {
	if v.past != nil {
		return proto.CloneOf(v.past.chain), nil
	}
	chain := &common.BlockchainInfo{}
	_, err := v.row(ctx, selectChain, nil, &chain.Height, &chain.CurrentBlockHash, &chain.PreviousBlockHash)
	return chain, err
}

// Block returns a block, or nil if the chain has not reached it. A block that
// is no longer kept gives [ErrDropped].
func (v *View) Block(ctx context.Context, number uint64) (*common.Block, error) {
	if number > math.MaxInt64 || v.past.Lacks(number) {
		return nil, nil
	}
	var encoded []byte
	if _, err := v.row(ctx, selectBlock, []any{number}, &encoded); err != nil {
		return nil, err
	}
	if len(encoded) == 0 {
		first, err := v.FirstBlock(ctx)
		if err == nil && number < first {
			err = ErrDropped
		}
		return nil, err
	}
	var d fabricmsg.Decoder
	block := fabricmsg.Decode[common.Block](&d, encoded)
	return block, d.Err
}

// Status says where a transaction id first appeared, and with what result.
type Status struct {
	Block uint64
	Code  peer.TxValidationCode
}

// Status returns the status of a transaction id, or nil if no block holds it.
func (v *View) Status(ctx context.Context, txID string) (*Status, error) {
	var status Status
	if found, err := v.row(ctx, selectStatus, []any{txID}, &status.Block, &status.Code); !found || v.past.Lacks(status.Block) {
		return nil, err
	}
	return &status, nil
}

// Entry is a key of the world state. An absent key has no value and no version.
type Entry struct {
	Key     string
	Value   []byte
	Version *kvrwset.Version
}

// Read returns the record that a transaction keeps of having read the entry.
func (e Entry) Read() *kvrwset.KVRead {
	return &kvrwset.KVRead{Key: e.Key, Version: e.Version}
}

// Get reads one key.
func (v *View) Get(ctx context.Context, namespace, key string) (Entry, error) {
	if v.past != nil {
		return v.past.get(namespace, key), nil
	}
	entry, version := Entry{Key: key}, &kvrwset.Version{}
	found, err := v.row(ctx, selectKey, []any{namespace, []byte(key)}, &version.BlockNum, &version.TxNum, &entry.Value)
	if found {
		entry.Version = version
	}
	return entry, err
}

// Range reads at most limit keys in byte order, from start up to but excluding
// end. An empty end is no bound.
func (v *View) Range(ctx context.Context, namespace, start, end string, limit int) ([]Entry, error) {
	if end == "" {
		end = "\xff" // Keys are UTF-8, in which this byte never occurs.
	}
	if v.past != nil {
		return v.past.scan(namespace, start, end, limit), nil
	}
	rows, err := v.statement(context.WithoutCancel(ctx), selectRange).QueryContext(ctx, namespace, []byte(start), []byte(end))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var entries []Entry
	for len(entries) < limit && rows.Next() {
		entry := Entry{Version: &kvrwset.Version{}}
		if err := rows.Scan(&entry.Key, &entry.Version.BlockNum, &entry.Version.TxNum, &entry.Value); err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, rows.Err()
}
