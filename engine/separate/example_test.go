package separate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

func ExampleFind() {
	ctx := context.Background()
	bitcoin, err := snapshot.Read(ctx, "../../fixtures/cases/bitcoin")
	if err != nil {
		log.Fatal(err)
	}
	result, err := separate.Find(ctx, bitcoin.Database, separate.Request{Keep: []string{"T3"}, Exclude: []string{"T1", "T2"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Outcome, result.Rows, result.Invented)
	// Output: found [TxOutput(txId: 4, ser: 1, pk: "invented-1", amount: 7)] [{0 2} {0 3}]
}
