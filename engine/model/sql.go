package model

import (
	"fmt"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// SQL is what a schema that was written in SQL has beside its relations, such as its views.
type SQL syntax.Source

// sqlText adds the writers to the text of the tables and the views.
func (s *Schema) sqlText() string {
	var grants strings.Builder
	for _, r := range s.Relations {
		writers := make([]string, len(r.Writers))
		for i, msp := range r.Writers {
			writers[i] = syntax.QuoteText(msp)
		}
		if len(writers) > 0 {
			fmt.Fprintf(&grants, "\nGRANT INSERT ON %s TO MSP %s;\n", syntax.QuoteName(r.Name), strings.Join(writers, ", "))
		}
	}
	return (*syntax.Source)(s.SQL).Text() + grants.String()
}
