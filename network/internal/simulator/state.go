package simulator

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/queryresult"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

var (
	errUnsupported = errors.New("the embedded ledger has no private data, key-level endorsement, rich queries, history or calls between chaincodes")
	errPaginated   = errors.New("a transaction cannot both write and run a paginated query")
)

// state answers one run's requests. Reads see the view and never the run's own
// writes.
type state struct {
	view       *store.View
	queryLimit int
	reads      map[string]*kvrwset.KVRead
	writes     map[string]*kvrwset.KVWrite
	ranges     []*kvrwset.RangeQueryInfo
	paginated  bool
}

func newState(view *store.View, queryLimit int) *state {
	return &state{view: view, queryLimit: queryLimit, reads: map[string]*kvrwset.KVRead{}, writes: map[string]*kvrwset.KVWrite{}}
}

// access returns the read-write set, sorted so that endorsers agree on it.
func (s *state) access() wire.Access {
	return wire.Access{Namespace: wire.Chaincode, KVRWSet: &kvrwset.KVRWSet{
		Reads:            byKey(s.reads),
		RangeQueriesInfo: s.ranges,
		Writes:           byKey(s.writes),
	}}
}

func byKey[T interface{ GetKey() string }](records map[string]T) []T {
	return slices.SortedFunc(maps.Values(records), func(a, b T) int { return cmp.Compare(a.GetKey(), b.GetKey()) })
}

// answer returns the payload of the response to a request.
func (s *state) answer(ctx context.Context, request *peer.ChaincodeMessage) ([]byte, error) {
	payload := request.GetPayload()
	switch request.GetType() {
	case peer.ChaincodeMessage_GET_STATE:
		return handle(payload, func(get *peer.GetState) ([]byte, error) {
			return s.get(ctx, get.GetCollection(), get.GetKey())
		})
	case peer.ChaincodeMessage_GET_STATE_MULTIPLE:
		return handle(payload, func(get *peer.GetStateMultiple) ([]byte, error) { return s.getMultiple(ctx, get) })
	case peer.ChaincodeMessage_GET_STATE_BY_RANGE:
		return handle(payload, func(query *peer.GetStateByRange) ([]byte, error) { return s.scan(ctx, query) })
	case peer.ChaincodeMessage_QUERY_STATE_CLOSE:
		return nil, nil // A scan is answered whole, so nothing is open.
	case peer.ChaincodeMessage_PUT_STATE:
		return handle(payload, func(put *peer.PutState) ([]byte, error) {
			return nil, s.put(put.GetCollection(), put.GetKey(), put.GetValue())
		})
	case peer.ChaincodeMessage_DEL_STATE:
		return handle(payload, func(del *peer.DelState) ([]byte, error) {
			return nil, s.put(del.GetCollection(), del.GetKey(), nil)
		})
	case peer.ChaincodeMessage_WRITE_BATCH_STATE:
		return handle(payload, func(batch *peer.WriteBatchState) ([]byte, error) { return nil, s.putBatch(batch) })
	default:
		return nil, errUnsupported
	}
}

func handle[M any, P wire.Message[M]](payload []byte, answer func(P) ([]byte, error)) ([]byte, error) {
	var d fabricmsg.Decoder
	request := fabricmsg.Decode[M, P](&d, payload)
	if d.Err != nil {
		return nil, d.Err
	}
	return answer(request)
}

func (s *state) get(ctx context.Context, collection, key string) ([]byte, error) {
	if collection != "" {
		return nil, errUnsupported
	}
	entry, err := s.view.Get(ctx, wire.Chaincode, key)
	if err != nil {
		return nil, err
	}
	s.reads[key] = entry.Read()
	return entry.Value, nil
}

func (s *state) getMultiple(ctx context.Context, request *peer.GetStateMultiple) ([]byte, error) {
	values := make([][]byte, len(request.GetKeys()))
	for i, key := range request.GetKeys() {
		var err error
		if values[i], err = s.get(ctx, request.GetCollection(), key); err != nil {
			return nil, err
		}
	}
	var e wire.Encoder
	payload := e.Bytes(&peer.GetStateMultipleResult{Values: values})
	return payload, e.Err
}

// put records a write. An empty value is a delete.
func (s *state) put(collection, key string, value []byte) error {
	switch {
	case collection != "":
		return errUnsupported
	case s.paginated:
		return errPaginated
	}
	s.writes[key] = &kvrwset.KVWrite{Key: key, Value: value, IsDelete: len(value) == 0}
	return nil
}

func (s *state) putBatch(batch *peer.WriteBatchState) error {
	for _, record := range batch.GetRec() {
		if kind := record.GetType(); kind != peer.WriteRecord_PUT_STATE && kind != peer.WriteRecord_DEL_STATE {
			return errUnsupported
		}
		if err := s.put(record.GetCollection(), record.GetKey(), record.GetValue()); err != nil {
			return err
		}
	}
	return nil
}

func (s *state) scan(ctx context.Context, query *peer.GetStateByRange) ([]byte, error) {
	if query.GetCollection() != "" {
		return nil, errUnsupported
	}
	var d fabricmsg.Decoder
	page := fabricmsg.Decode[peer.QueryMetadata](&d, query.GetMetadata())
	if d.Err != nil {
		return nil, d.Err
	}
	paginated := page.GetPageSize() != 0 || page.GetBookmark() != ""
	if paginated && len(s.writes) > 0 {
		return nil, errPaginated
	}
	s.paginated = s.paginated || paginated
	limit := s.queryLimit
	if page.GetPageSize() > 0 {
		limit = min(limit, int(page.GetPageSize()))
	}
	entries, bookmark, err := s.readRange(ctx, cmp.Or(page.GetBookmark(), query.GetStartKey()), query.GetEndKey(), limit)
	if err != nil {
		return nil, err
	}
	var e wire.Encoder
	response := &peer.QueryResponse{Results: make([]*peer.QueryResultBytes, len(entries))}
	for i, entry := range entries {
		response.Results[i] = &peer.QueryResultBytes{
			ResultBytes: e.Bytes(&queryresult.KV{Namespace: wire.Chaincode, Key: entry.Key, Value: entry.Value}),
		}
	}
	if paginated {
		response.Metadata = e.Bytes(&peer.QueryResponseMetadata{FetchedRecordsCount: int32(len(entries)), Bookmark: bookmark})
	}
	payload := e.Bytes(response)
	return payload, e.Err
}

// readRange returns up to limit entries and the key that follows them, if any.
// It records the range, so that validation can detect phantoms.
func (s *state) readRange(ctx context.Context, start, end string, limit int) (entries []store.Entry, next string, err error) {
	if entries, err = s.view.Range(ctx, wire.Chaincode, start, end, limit+1); err != nil {
		return nil, "", err
	}
	if len(entries) > limit {
		entries, next = entries[:limit], entries[limit].Key
	}
	reads := make([]*kvrwset.KVRead, len(entries))
	for i, entry := range entries {
		reads[i] = entry.Read()
	}
	info := &kvrwset.RangeQueryInfo{
		StartKey:     start,
		EndKey:       end,
		ItrExhausted: len(entries) < limit,
		ReadsInfo:    &kvrwset.RangeQueryInfo_RawReads{RawReads: &kvrwset.QueryReads{KvReads: reads}},
	}
	if !info.GetItrExhausted() {
		info.EndKey = entries[limit-1].Key
	}
	s.ranges = append(s.ranges, info)
	return entries, next, nil
}
