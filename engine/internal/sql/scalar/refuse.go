package scalar

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

const clockAdvice = "reads the clock, so its answer would change with no transaction: use a timestamp in the rows"

// refusals says why some well-known functions are missing, or what to write for them.
var refusals = []struct{ names, reason string }{
	{"now current_date current_time current_timestamp localtime localtimestamp clock_timestamp statement_timestamp " +
		"transaction_timestamp timeofday getdate getutcdate sysdate sysdatetime curdate curtime utc_timestamp today", clockAdvice},
	{"random rand random_normal gen_random_uuid uuid_generate_v4 uuidv4 uuidv7 uuid newid",
		"gives a random value, so its answer would change with no transaction: use a value in the rows, such as a timestamp"},
	{"current_user session_user", "is not known to a query: keep the submitter in a column with CHECK (column = CURRENT_USER)"},
	{"concat concat_ws", "is not supported: join texts with ||, and put COALESCE around those that may be null"},
	{"ifnull isnull nvl", "is not supported: use COALESCE"},
	{"if iif decode", "is not supported: use CASE"},
	{"len", "is not supported: use LENGTH"},
	{"instr charindex locate", "is not supported: use STRPOS(text, part)"},
	{"lcase ucase", "is not supported: use LOWER or UPPER"},
	{"power pow sqrt", "is not supported: multiply, as in x * x"},
	{"year month day hour minute second quarter week datepart", "is not supported: use EXTRACT, as in EXTRACT(YEAR FROM x)"},
	{"to_char strftime date_format format", "is not supported: use DATE_TRUNC, EXTRACT or a CAST to TEXT"},
	{"age datediff date_diff timestampdiff julianday", "is not supported: subtract one date or timestamp from the other"},
	{"dateadd date_add date_sub adddate make_interval", "is not supported: add an interval, as in x + n * INTERVAL '1 day'"},
	{"to_date to_timestamp to_number datetime convert try_cast", "is not supported: use CAST"},
	{"regexp_like regexp_match regexp_matches regexp_replace", "is not supported: use LIKE, REPLACE or SUBSTRING"},
}

func refusal(name string) (reason string, found bool) {
	for _, r := range refusals {
		if slices.Contains(strings.Fields(r.names), name) {
			return r.reason, true
		}
	}
	return "", false
}

func refuse(name string) error {
	if reason, found := refusal(name); found {
		return fmt.Errorf("%s %s", shown(name), reason)
	}
	return fmt.Errorf("the function %s is not supported", shown(name))
}

// Hint suggests the function, of these or of the package's own, that an unheard-of name was meant to be.
func Hint(name string, others []string) string {
	if _, refused := refusal(name); refused || catalog[name] != nil || name == "date" {
		return ""
	}
	return suggest.Hint(name, slices.Concat(others, slices.Sorted(maps.Keys(catalog))))
}

// excerpt quotes the start of a user's text.
func excerpt(text string) string {
	const most = 60
	if start := firstCharacters(text, most); len(start) < len(text) {
		return strconv.Quote(start) + "..."
	}
	return strconv.Quote(text)
}
