package dcsat

import (
	"context"
	"errors"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

var errMemory = errors.New("the memory ran out")

// withinMemory returns a context that ends with errMemory when the live heap is
// over the process's memory limit, which Go itself would only try to keep to.
func withinMemory(parent context.Context) (context.Context, context.CancelFunc) {
	limit := debug.SetMemoryLimit(-1)
	if limit == math.MaxInt64 {
		return parent, func() {}
	}
	ctx, cancel := context.WithCancelCause(parent)
	go func() {
		ticker := time.NewTicker(20 * time.Millisecond)
		defer ticker.Stop()
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-ticker.C:
				if metrics.Read(live); live[0].Value.Uint64() > uint64(limit) {
					cancel(errMemory)
				}
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
