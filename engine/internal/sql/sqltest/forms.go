package sqltest

// A form is SQL with holes. [a;b] is one of a and b, and {text} is an expression of that
// kind. The kind {same} is the one that is wanted, and {other} is drawn once for the form.
// For the rest, see [Generator.hole]. A form that is listed twice is twice as likely.

// forms has those whose result is of one kind.
var forms = map[kind][]string{
	small: {
		"[LENGTH;CHAR_LENGTH]({text})", "[STRPOS({text}, {text});POSITION({text} IN {text})]", "({date} - {date})", "CAST({quotient} AS INTEGER)", "({boolean})::INT",
	},
	whole: {"({whole} / {divisor})", "({number})::BIGINT"},
	number: {
		"[ROUND;ROUND;TRUNC]({quotient}, [0;1;1;2;-1])", "[ROUND;FLOOR;CEIL;TRUNC;SIGN]({quotient} + 0.0)", "CAST({quotient} AS NUMERIC(12, [0;1]))",
		"ROUND({quotient} [*;+;-] {quotient}, 7)", "({number} * [0.5;1.1;2;-1])", "DIV({number}, {divisor})",
		"EXTRACT([YEAR;MONTH;DAY;DOW;ISODOW;DOY;WEEK;QUARTER] FROM {date})", "EXTRACT([DAY;HOUR;MINUTE;SECOND;DOW] FROM {timestamp})",
		"EXTRACT(HOUR FROM {clock})", "EXTRACT(EPOCH FROM {interval})",
	},
	quotient: {"({number} / {fraction})", "({number} / {fraction})", "({quotient} [+;-] {number})", "ABS({quotient})", "COALESCE({quotient}, {number})"},
	text: {
		"[LOWER;UPPER;TRIM]({text})", "TRIM([LEADING;TRAILING;BOTH] 'a ' FROM {text})", "({text} || {text})", "({text} || {whole})",
		"SUBSTRING({text} FROM {small}[; FOR 1; FOR 2])", "SUBSTRING({text}, [0;1;2], 2)", "[LEFT;RIGHT]({text}, {small})",
		"[REPLACE({text}, 'a', {text});SPLIT_PART({text}, 'a', 2)]", "CAST([{whole};{date};{boolean};{timestamp};{uuid};ROUND({quotient}, 2)] AS TEXT)", "({text})::VARCHAR(1)",
	},
	boolean: {
		"{comparison}", "{comparison}", "{comparison}", "{comparison}", "{comparison}", "{comparison}", "{comparison}", "{comparison}",
		"({boolean} AND {boolean})", "({boolean} OR {boolean})", "({boolean} OR {boolean})", "({boolean} OR {comparison})", "(NOT {boolean})",
		"({boolean} OR NOT {boolean} AND {boolean})", "({boolean} IS [;NOT ][TRUE;FALSE;UNKNOWN])",
		"({other} IS [;NOT ;NOT ]NULL)", "({other} IS [;NOT ]DISTINCT FROM {other})",
		"({other} [;NOT ]BETWEEN {other} AND {other})", "({other} [;NOT ]IN ({untyped}, {untyped}, {other}))",
		"({text} [;NOT ][LIKE;ILIKE] ['a%';'%b';'_';'%a%';'%';'%#%' ESCAPE '#';{text}])",
		"(({other}, {whole}) {operator} ({other}, {whole}))", "({date} {operator} {timestamp})",
	},
	date:  {"CAST({timestamp} AS DATE)", "DATE({timestamp})", "({date} [+;-] {small})"},
	clock: {"CAST({timestamp} AS TIME)", "({clock} [+;-] {interval})"},
	timestamp: {
		"({timestamp} [+;-] {interval})", "({date} + [{interval};{clock}])", "({timestamp} [+;-] INTERVAL '1' [MONTH;DAY;HOUR])",
		"DATE_TRUNC('[hour;day;week;month]', [{timestamp};{date}])", "({timestamp} AT TIME ZONE '[UTC;Asia/Tokyo;America/New_York]')",
		"CAST({date} AS [TIMESTAMP;TIMESTAMPTZ])", "COALESCE({date}, {timestamp})",
	},
	interval: {"({timestamp} - {timestamp})", "({small} * INTERVAL '1 [day;hour]')", "({interval} [+;-] {interval})", "(- {interval})"},
}

// arithmeticForms suit any kind of exact number.
var arithmeticForms = []string{
	"({same} + {same})", "({same} + {same})", "({same} - {same})", "({same} - {same})", "({same} - {same})", "({same} * {same})",
	"({same} * {same})", "({same} - {same} [+;-;*] {same})", "(- {same})", "ABS({same})", "[({same} % {divisor});MOD({same}, {divisor})]",
	"COALESCE({same}, 0)",
}

// choiceForms suit any kind.
var choiceForms = []string{
	"CASE WHEN {boolean} THEN {same}[; WHEN {boolean} THEN {same}][; ELSE {same}; ELSE {same}; ELSE NULL] END",
	"CASE {other} WHEN {untyped} THEN {same} WHEN {other} THEN {same} ELSE {same} END",
	"COALESCE({same}, {same})", "NULLIF({same}, {same})", "[GREATEST;LEAST]({same}, {same}[;, {same}])",
}

var comparisonForms = []string{
	"({other} {operator} {other})", "({other} {operator} {other})", "({other} {operator} {untyped})",
	"({number} {operator} {number})", "({quotient} {operator} {number})",
}

var assertionForms = []string{
	"NOT {exists}", "NOT {exists}", "NOT {exists} [AND;OR] NOT {exists}", "NOT ({exists} [AND;OR] {exists})", "{exists}",
	"{scalar} {operator} [{untyped};{scalar};{other}]", "{scalar} {operator} {scalar}", "{quantified}", "{quantified} [AND;OR] {boolean}",
}

// groupingForms make a key for GROUP BY from a column, which is %s.
var groupingForms = []struct {
	of, kind kind
	form     string
}{
	{whole, whole, "(%s %% 2)"}, {whole, whole, "(%s / 2)"}, {number, boolean, "(%s > 1)"}, {number, number, "ROUND(%s, 0)"},
	{number, number, "COALESCE(%s, 0)"}, {text, text, "LOWER(%s)"}, {text, small, "LENGTH(%s)"}, {boolean, boolean, "(%s IS NULL)"},
	{date, number, "EXTRACT(MONTH FROM %s)"}, {timestamp, date, "CAST(%s AS DATE)"}, {timestamp, timestamp, "DATE_TRUNC('day', %s)"},
}

const frameForms = "[ROWS UNBOUNDED PRECEDING;ROWS 1 PRECEDING;ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING;ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING;" +
	"ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW;ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING;" +
	"ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING;ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING]"
