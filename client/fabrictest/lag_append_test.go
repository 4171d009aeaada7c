package fabrictest_test

import (
	"testing"

	"github.com/foresee-ledger/foresee/client"
)

func TestFabricRowOfANewRelation(t *testing.T) {
	s := startLagging(t)
	s.commitWithoutOrg2("DefineSchema", itemSchema+"relation Extra(id int).", "")
	s.whileCatchingUp(func() error {
		_, err := s.Submit(t.Context(), client.Structs("Extra", item{1}))
		return err
	})
	sameRows(t, "the mirror", mirrored[item](s.member, "Extra"), []item{{1}})
}
