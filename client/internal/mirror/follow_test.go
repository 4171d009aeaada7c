package mirror

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestAFollowerPublishesWhatAnotherProcessWroteBeforeItStarted(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ledger, err := embedded.Open(ctx, dir)
	succeed(err)
	defer ledger.Close()
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP"})
	succeed(err)
	defer gateway.Close()
	var mirrors [2]*Mirror
	for i := range mirrors {
		mirrors[i], err = Open(ctx, filepath.Join(dir, "mirror.db"), channel.New(gateway, embedded.Channel, embedded.Chaincode))
		succeed(err)
		defer mirrors[i].Close()
	}
	written, err := mirrors[0].Sync(ctx)
	succeed(err)

	_, grown, err := mirrors[1].follow()
	succeed(err)
	<-grown // No block will come to close it.
	if got := mirrors[1].View().Height; got != written.Height {
		t.Errorf("the height is %d, want %d", got, written.Height)
	}
}

func TestASilentStreamIsEndedThoughNobodyStaysToWait(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	(&follower{stop: stop}).guard(ctx, time.Millisecond)
	if ctx.Err() == nil {
		t.Error("the stream was left running")
	}
}
