package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"text/tabwriter"
	"time"
)

// table prints aligned rows when it is flushed.
type table struct{ *tabwriter.Writer }

func newTable(headings ...string) table {
	t := table{tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)}
	t.row(headings...)
	return t
}

func (t table) row(cells ...string) { fmt.Fprintln(t, "  "+strings.Join(cells, "\t")) }

func (c cost) String() string {
	return fmt.Sprintf("%s (%s CPU) %d MiB", brief(c.Wall), brief(c.CPU), c.Memory>>20)
}

// brief shows a duration to three digits.
func brief(d time.Duration) string {
	unit := time.Nanosecond
	for d >= 1000*unit {
		unit *= 10
	}
	return d.Round(unit).String()
}

func times(ratio float64) string {
	if ratio >= 100 {
		return fmt.Sprintf("%.0fx", ratio)
	}
	return fmt.Sprintf("%.2fx", ratio)
}

func ratio[T ~int64](a, b T) float64 { return float64(a) / float64(b) }

// contrast is two costs of one job.
type contrast struct{ first, second cost }

// ratios returns the geometric means of second/first in wall time, CPU time and memory.
func ratios(contrasts ...contrast) []string {
	var wall, cpu, memory float64
	for _, c := range contrasts {
		wall += math.Log(ratio(c.second.Wall, c.first.Wall))
		cpu += math.Log(ratio(c.second.CPU, c.first.CPU))
		memory += math.Log(ratio(c.second.Memory, c.first.Memory))
	}
	mean := func(sum float64) string { return times(math.Exp(sum / float64(len(contrasts)))) }
	return []string{mean(wall), mean(cpu), mean(memory)}
}

// compare adds a row with two costs, and the second as a multiple of the first.
func (t table) compare(name, answer string, first, second cost) {
	t.row(append([]string{name, answer, first.String(), second.String()}, ratios(contrast{first, second})...)...)
}
