package channel

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

const pageRows = 10_000

// ErrUnknownHeight marks a read of the world state that no peer could be shown
// to answer at a sufficient height. A later read may succeed.
var ErrUnknownHeight = errors.New("no peer could be shown to have the world state")

// StateReader reads the world state, and takes only answers that it can place
// between two heights. It is for one goroutine.
//
// The gateway gives a call to any peer that it likes, even within one organisation,
// and an answer does not say at what height it was made. But an endorsement names
// its peer, and a peer's height never falls. So the reader has every answer
// endorsed, between two endorsed questions to qscc, and takes it only if one peer
// signed all three. Nothing is submitted.
type StateReader struct {
	channel       *Channel
	least, most   uint64
	organisations []string            // whose peers are asked, in this order
	caughtUp      map[string]bool     // the organisations with a peer of the least height
	heights       map[endorser]uint64 // the latest that each peer gave
}

// ReadState returns a reader whose answers have all that the first least blocks wrote.
func (c *Channel) ReadState(least uint64) *StateReader {
	return &StateReader{channel: c, least: least, most: least, caughtUp: map[string]bool{}, heights: map[endorser]uint64{}}
}

// Height returns a height that no answer so far went beyond.
func (s *StateReader) Height() uint64 { return s.most }

// Definition returns the latest schema as it is stored, or nil if there seems to be
// none. That is a refusal, which no peer signs, so it must not be kept as a fact.
func (s *StateReader) Definition(ctx context.Context) ([]byte, error) {
	value, err := s.read(ctx, "GetSchema")
	if isNoSchema(err) {
		return nil, nil
	}
	return value, err
}

func isNoSchema(err error) bool {
	refusal, ok := errors.AsType[*wire.RefusalError](err)
	return ok && refusal.Code == wire.NoSchema
}

// Rows reads a whole relation, page by page. Rows of blocks beyond the least
// height may or may not be among them.
func (s *StateReader) Rows(ctx context.Context, r *model.Relation) iter.Seq2[model.Fact, error] {
	return func(yield func(model.Fact, error) bool) {
		for bookmark := ""; ; {
			var page struct {
				Rows     []jsontext.Value `json:"rows"`
				Bookmark string           `json:"bookmark"`
			}
			answer, err := s.read(ctx, "ReadRows", r.Name, strconv.Itoa(pageRows), bookmark)
			if err == nil {
				err = json.Unmarshal(answer, &page)
			}
			if err != nil {
				yield(model.Fact{}, fmt.Errorf("read the rows of %s: %w", r.Name, err))
				return
			}
			for _, row := range page.Rows {
				if !yield(r.ParseRow(row)) {
					return
				}
			}
			if bookmark = page.Bookmark; bookmark == "" {
				return
			}
		}
	}
}

// read asks each organisation in turn, until one gives an answer that it can place.
func (s *StateReader) read(ctx context.Context, function string, arguments ...string) ([]byte, error) {
	var failures []string
	for organisation := range s.candidates(ctx) {
		answer, err := s.readFrom(ctx, organisation, function, arguments)
		if err == nil || function == "GetSchema" && isNoSchema(err) {
			s.prefer(organisation)
			return answer, err
		}
		failures = append(failures, fmt.Sprintf("%s: %s", organisation, explain(err)))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("%w of the first %d blocks (%s): try again when the peers have caught up, or install the chaincode on the gateway's own peer",
		ErrUnknownHeight, s.least, strings.Join(failures, "; "))
}

func (s *StateReader) prefer(organisation string) {
	i := slices.Index(s.organisations, organisation)
	s.organisations[0], s.organisations[i] = s.organisations[i], s.organisations[0]
}

// candidates yields the organisations that are known, and then looks for more.
func (s *StateReader) candidates(ctx context.Context) iter.Seq[string] {
	c := s.channel
	return func(yield func(string) bool) {
		for _, organisation := range s.organisations {
			if !yield(organisation) {
				return
			}
		}
		for _, find := range []func(context.Context) []string{c.ownOrganisation, c.evaluatingOrganisations, c.endorsingOrganisations} {
			for _, organisation := range find(ctx) {
				if slices.Contains(s.organisations, organisation) {
					continue
				}
				s.organisations = append(s.organisations, organisation)
				if !yield(organisation) {
					return
				}
			}
		}
	}
}

func (c *Channel) ownOrganisation(context.Context) []string { return []string{c.MSP()} }

// evaluatingOrganisations finds out where the gateway sends Evaluate. Only a failure
// says so, and a call without its arguments always fails.
func (c *Channel) evaluatingOrganisations(ctx context.Context) (organisations []string) {
	proposal, err := c.contract.NewProposal("ReadRows")
	if err != nil {
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	_, err = proposal.EvaluateWithContext(bounded)
	for _, detail := range details(err) {
		organisations = append(organisations, detail.GetMspId())
	}
	return organisations
}

// endorsingOrganisations finds out where the gateway sends Endorse, with a call
// whose result is the same at every height.
func (c *Channel) endorsingOrganisations(ctx context.Context) (organisations []string) {
	tx, err := c.Endorse(ctx, "GetReference", "", "")
	if err != nil {
		return nil
	}
	peers, _ := c.endorsers(tx) // A damaged answer names nobody.
	for _, peer := range peers {
		organisations = append(organisations, peer.msp)
	}
	return organisations
}

// readFrom has one organisation answer, and places the answer.
func (s *StateReader) readFrom(ctx context.Context, organisation, function string, arguments []string) ([]byte, error) {
	if !s.caughtUp[organisation] {
		peer, err := s.askHeight(ctx, organisation)
		if err != nil {
			return nil, err
		}
		if err := s.checkHeight(peer); err != nil {
			return nil, err
		}
		s.caughtUp[organisation] = true
	}
	for { // It repeats at most once for each peer.
		answer, peer, err := s.channel.endorseAlone(ctx, s.channel.contract, organisation, function, arguments...)
		if err != nil {
			return nil, err
		}
		before := s.heights[peer]
		if err := s.askHeightOf(ctx, organisation, peer); err != nil {
			return nil, err
		}
		if err := s.checkHeight(peer); err != nil {
			return nil, err
		}
		if before >= s.least {
			s.most = max(s.most, s.heights[peer])
			return answer, nil
		}
	}
}

func (s *StateReader) checkHeight(peer endorser) error {
	if height := s.heights[peer]; height < s.least {
		return fmt.Errorf("its peer has only %d", height)
	}
	return nil
}

// askHeightOf asks an organisation for a height until the given peer answers. The
// gateway chooses among equal peers by chance, so one that has answered before will
// do so again, but it may never choose one that has not.
func (s *StateReader) askHeightOf(ctx context.Context, organisation string, wanted endorser) error {
	tries := 8
	if s.heights[wanted] > 0 {
		tries = 64
	}
	for range tries {
		peer, err := s.askHeight(ctx, organisation)
		if err != nil || peer == wanted {
			return err
		}
	}
	return errors.New("the peer that ran the chaincode is not the one that gave its height")
}

// askHeight notes the height of one of an organisation's peers, and says which.
func (s *StateReader) askHeight(ctx context.Context, organisation string) (endorser, error) {
	c := s.channel
	answer, peer, err := c.endorseAlone(ctx, c.network.GetContract(qscc), organisation, "GetChainInfo", c.network.Name())
	if err != nil {
		return endorser{}, err
	}
	tip, err := parseTip(answer)
	if err != nil {
		return endorser{}, err
	}
	s.heights[peer] = tip.Height
	return peer, nil
}

// endorseAlone returns what one peer of the organisation answers, and which peer.
func (c *Channel) endorseAlone(ctx context.Context, contract *gateway.Contract, organisation, function string, arguments ...string) ([]byte, endorser, error) {
	tx, err := endorse(ctx, contract, function, gateway.WithArguments(arguments...), gateway.WithEndorsingOrganizations(organisation))
	if err != nil {
		return nil, endorser{}, err
	}
	peers, err := c.endorsers(tx)
	if err != nil {
		return nil, endorser{}, err
	}
	if len(peers) != 1 {
		return nil, endorser{}, fmt.Errorf("the answer has %d endorsements in place of one", len(peers))
	}
	return tx.Result(), peers[0], nil
}
