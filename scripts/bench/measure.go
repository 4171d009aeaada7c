package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"
)

// cost is what a process used.
type cost struct {
	Wall, CPU time.Duration // CPU is user and system time on all cores
	Memory    int64         // the peak resident size in bytes, or 0 if the system does not say
}

// then returns the cost of two processes, one after the other.
func (c cost) then(next cost) cost {
	return cost{c.Wall + next.Wall, c.CPU + next.CPU, max(c.Memory, next.Memory)}
}

// process is a finished run of a program.
type process struct {
	Cost           cost
	Exit           int
	Output, Errors []byte
}

// launchArgument makes this program run another and report on it. A child's peak
// memory starts from its parent's, so the parent has to be a small process.
const launchArgument = "-launch"

func launch(ctx context.Context, command []string) error {
	p, err := runOnce(ctx, command...)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(p)
}

func runOnce(ctx context.Context, command ...string) (process, error) {
	var output, errs bytes.Buffer
	child := exec.CommandContext(ctx, command[0], command[1:]...) //nolint:gosec // Running it is the point.
	child.Stdout, child.Stderr = &output, &errs
	start := time.Now()
	err := child.Run()
	state := child.ProcessState
	if state == nil {
		return process{}, err
	}
	used := cost{time.Since(start), state.UserTime() + state.SystemTime(), peakMemory(state)}
	return process{used, state.ExitCode(), output.Bytes(), errs.Bytes()}, nil
}

// launchOnce is runOnce by way of a small process.
func launchOnce(ctx context.Context, command ...string) (p process, err error) {
	self, err := os.Executable()
	if err != nil {
		return p, err
	}
	launcher := exec.CommandContext(ctx, self, append([]string{launchArgument}, command...)...) //nolint:gosec // It is this program.
	launcher.Stderr = os.Stderr
	output, err := launcher.Output()
	if err == nil {
		err = json.Unmarshal(output, &p)
	}
	if err != nil {
		return p, fmt.Errorf("run %s: %w", command[0], err)
	}
	return p, nil
}

// measure runs a command several times. It returns the last run, with the median
// of each cost.
func (b *bench) measure(ctx context.Context, command ...string) (p process, err error) {
	costs := make([]cost, b.runs)
	for i := range costs {
		if p, err = launchOnce(ctx, command...); err != nil {
			return p, err
		}
		costs[i] = p.Cost
	}
	p.Cost = median(costs)
	return p, nil
}

func median(costs []cost) cost {
	var walls, cpus []time.Duration
	var memories []int64
	for _, c := range costs {
		walls, cpus, memories = append(walls, c.Wall), append(cpus, c.CPU), append(memories, c.Memory)
	}
	return cost{percentile(walls, 50), percentile(cpus, 50), percentile(memories, 50)}
}

// timed returns how long work takes.
func timed(work func() error) (time.Duration, error) {
	start := time.Now()
	err := work()
	return time.Since(start), err
}

// percentile returns the sample that the given share of the samples are below.
func percentile[T ~int64](samples []T, percent int) T {
	return slices.Sorted(slices.Values(samples))[min(len(samples)*percent/100, len(samples)-1)]
}
