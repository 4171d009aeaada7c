package reduction

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// Formula is clauses of literals, which are variables from 1 or their negations.
type Formula struct {
	Variables int
	Clauses   [][]int
}

// ReadFormula reads a DIMACS file. It stops at a line that begins with %, as the
// files of SATLIB require.
func ReadFormula(file string) (Formula, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return Formula{}, err
	}
	var f Formula
	var clause []int
	content, _, _ := strings.Cut(string(data), "\n%")
	for line := range strings.Lines(content) {
		if strings.HasPrefix(line, "c") || strings.HasPrefix(line, "p") {
			continue
		}
		for field := range strings.FieldsSeq(line) {
			literal, err := strconv.Atoi(field)
			if err != nil {
				return Formula{}, fmt.Errorf("%s: %w", file, err)
			} else if literal == 0 {
				f.Clauses, clause = append(f.Clauses, clause), nil
				continue
			}
			clause, f.Variables = append(clause, literal), max(f.Variables, literal, -literal)
		}
	}
	return f, nil
}
