package snapshot_test

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/foresee-ledger/foresee/engine/snapshot"
)

const (
	cleanPayments = header + "1,Côte,18000.5,2027-01-31\n2,North,-1250,2027-02-01\n"
	cleanRows     = `[1 "Côte" 18000.5 "2027-01-31T00:00:00Z"] [2 "North" -1250 "2027-02-01T00:00:00Z"]`
)

func utf16(text string) string {
	wide := []byte("\xff\xfe")
	for _, r := range text {
		wide = append(wide, byte(r), byte(r>>8))
	}
	return string(wide)
}

func TestAFileAsPeopleSaveItGivesTheCleanFilesRows(t *testing.T) {
	edited := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanPayments) }
	for name, c := range map[string]struct{ content, note string }{
		"Excel's Unicode text":    {utf16(edited(",", "\t", "\n", "\r\n")), ""},
		"Windows-1252":            {edited("ô", "\xf4"), `line 2 has "Côte"`},
		"mixed line ends":         {edited("due\n", "due\r\n", "31\n", "31\r"), ""},
		"decimal commas":          {edited(",", ";", ".", ","), ""},
		"thousands with commas":   {edited("18000.5", `"18,000.50"`, "-1250", `"-1,250"`), ""},
		"thousands with points":   {edited(",", ";", "18000.5", "18.000,5", "-1250", "-1.250"), ""},
		"thousands with spaces":   {edited(",", "|", "18000.5", "18\u00a0000,5", "-1250", "\u22121 250"), ""},
		"an accountant's minus":   {edited("-1250", "(1250.00)"), ""},
		"a title":                 {"\"Payments, 2027,,,\n,,,\n" + cleanPayments, "above the header on line 3"},
		"a separator line":        {"sep=;\n" + edited(",", ";"), "sep="},
		"empty rows":              {"\n" + edited("31\n", "31\n,,,\n \n\"\",\"\",\"\",\"\"\n") + ",,,\n", ""},
		"spaces after separators": {edited(",North", `, "North" `, ",", ", "), `" Côte" on line 2`},
		"a trailing separator":    {edited("\n", ",\n"), "ignored columns"},
		"headers in words":        {edited("id,payer,unitPrice", " ID # ,PAYER,Unit price (€)"), ""},
		"the day first":           {edited("2027-01-31", "31.01.2027", "2027-02-01", "01.02.2027"), ""},
		"the month first":         {edited("2027-01-31", "1/31/2027", "2027-02-01", "2/1/2027"), ""},
		"short years":             {edited("2027-01-31", "31/01/27", "2027-02-01", "01/02/27"), "--date-order ymd"},
	} {
		s, err := snapshot.ReadFS(t.Context(), with("state/Payment.csv", c.content))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		rows, notes := strings.Join(committed(t, s, "Payment"), " "), strings.Join(s.Notes, "\n")
		if rows != cleanRows || !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") {
			t.Errorf("%s: got %s with the notes %q", name, rows, notes)
		}
	}
}

// readColumn reads cells, written with | between them, as a column of one type.
func readColumn(t *testing.T, r snapshot.Reader, separator, kind, cells string) string {
	t.Helper()
	content := "v" + separator + "other\n" + strings.ReplaceAll(cells+"|", "|", separator+"x\n")
	s, err := r.ReadFS(t.Context(), fstest.MapFS{
		"schema.dl":   {Data: []byte("relation R(v " + kind + ", other string).")},
		"state/R.csv": {Data: []byte(content)},
	})
	if err != nil {
		return err.Error()
	}
	return strings.NewReplacer(` "x"]`, "", "[", "", `"`, "", "T00:00:00Z", "").Replace(strings.Join(committed(t, s, "R"), "|"))
}

func TestCellsAreReadByTheirWholeColumn(t *testing.T) {
	var plain snapshot.Reader
	point, comma := snapshot.Reader{Decimal: snapshot.DecimalPoint}, snapshot.Reader{Decimal: snapshot.DecimalComma}
	dmy, mdy, ymd := snapshot.Reader{DateOrder: snapshot.DayFirst}, snapshot.Reader{DateOrder: snapshot.MonthFirst}, snapshot.Reader{DateOrder: snapshot.YearFirst}
	for _, c := range []struct {
		reader                       snapshot.Reader
		separator, kind, cells, want string
	}{
		{plain, ",", "decimal", "1.234", "1.234"},
		{plain, ",", "decimal", `1.234|"2,5"`, "1234|2.5"},
		{plain, ";", "decimal", "1,234|0,125", "1.234|0.125"},
		{plain, ";", "decimal", "1,234|1,234,567|12,34,568.5|1'000|5-|1E+03", "1234|1234567|1234568.5|1000|-5"},
		{plain, ";", "int", "12.000|19.200|１２", "12000|19200|12"},
		{point, ";", "decimal", "1,234", "1234"},
		{comma, ";", "decimal", "1,234", "1.234"},
		{comma, ",", "decimal", "1.234|2.5", "1.234|2.5"},
		{plain, ";", "bool", "TRUE|no", "true|false"},
		{plain, ";", "bool", "0|Y", "false|true"},
		{plain, ";", "timestamp", "01/02/2027|13/02/2027", "2027-02-01|2027-02-13"},
		{plain, ";", "timestamp", "01-02-2027|02-13-2027", "2027-01-02|2027-02-13"},
		{plain, ";", "timestamp", "3/3/2027|2027/1/2|20270104|5 Sept 2027|JAN 6th, 2027|7-Jan-69", "2027-03-03|2027-01-02|2027-01-04|2027-09-05|2027-01-06|1969-01-07"},
		{plain, ";", "timestamp", "1/31/2027 12:05 AM|1/2/2027 1:30:15 PM", "2027-01-31T00:05:00Z|2027-01-02T13:30:15Z"},
		{plain, ";", "timestamp", "2027-01-15 09:30:00|2027-01-15 09:30:00.25+00|2027-01-15 09:30:00+01", "2027-01-15T09:30:00Z|2027-01-15T09:30:00.25Z|2027-01-15T08:30:00Z"},
		{plain, ";", "timestamp", "2027-01-15 09:30+01|Fri, 15 Jan 2027 09:30:00 GMT", "2027-01-15T08:30:00Z|2027-01-15T09:30:00Z"},
		{dmy, ";", "timestamp", "01/02/2027|2027-03-04", "2027-02-01|2027-03-04"},
		{mdy, ";", "timestamp", "01/02/2027", "2027-01-02"},
		{ymd, ";", "timestamp", "27/01/02|27-Jan-03", "2027-01-02|2027-01-03"},
		{plain, ";", "string?", `|""|"NULL"|null| x`, `null||NULL|null|x`},
		{plain, ";", "int?", `1||NULL|null|\N|""|2`, "1|null|2"},
		{plain, ";", "date?", "01/02/2027||13/02/2027 00:00", "2027-02-01|null|2027-02-13"},
		{plain, ";", "time", "9:30|1:05 PM|12:00:01 am|23:59:59.5", "09:30:00|13:05:00|00:00:01|23:59:59.5"},
		{plain, ";", "string", `" a "| b |5" pipe|NULL`, ` a |b|5\ pipe|NULL`},
	} {
		if got := readColumn(t, c.reader, c.separator, c.kind, c.cells); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestADoubtfulColumnIsRefusedWithWhatSettlesIt(t *testing.T) {
	for _, c := range []struct{ separator, kind, cells, want string }{
		{",", "decimal", `7|"1,234"`, `R.csv:3:1: R.v: "1,234" is ambiguous, and nothing in the file settles it: it is 1234 with --decimal point, and 1.234 with --decimal comma`},
		{";", "decimal", "1.234", "--decimal"},
		{";", "int", "6,000", "--decimal"},
		{";", "int?", "N/A", "for a null, leave the cell empty or write NULL"},
		{";", "date", "2027-01-15 09:30", "is not a date: it has a time of day"},
		{";", "time", "25:00", `"25:00" is not a time`},
		{";", "uuid", "123e4567", `"123e4567" is not a uuid`},
		{",", "int", "1.500", "is not an int"},
		{";", "decimal", "1.5|2,5", `"2,5" needs a decimal comma, but "1.5" on line 2 needs a decimal point`},
		{";", "decimal", "1,23,4", "is not a decimal"},
		{";", "decimal", "$5", "no unit or currency"},
		{",", "decimal", "1,234", "R.csv:2:7: the row has 3 fields"},
		{",", "int", "NULL", `R.csv:2:1: R.v: the cell is "NULL", and the column is not nullable`},
		{",", "bool", "maybe", "is not a bool"},
		{",", "timestamp", "01/02/2027", "it is 2027-02-01 with --date-order dmy, and 2027-01-02 with --date-order mdy"},
		{",", "timestamp", "13/02/2027|02/13/2027", `has the month first, but "13/02/2027" on line 2 has the day first`},
		{",", "timestamp", "30/02/2027", "is not a timestamp"},
		{",", "timestamp", "2027-02-30 09:30:00", "is not a timestamp"},
		{",", "timestamp", "2027-01-15 09:30 EST", "is not a timestamp"},
		{",", "timestamp", "46419", "serial number"},
	} {
		if got := readColumn(t, snapshot.Reader{}, c.separator, c.kind, c.cells); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
	if got := readColumn(t, snapshot.Reader{DateOrder: snapshot.DayFirst}, ",", "timestamp", "01/13/2027"); !strings.Contains(got, "with --date-order dmy") {
		t.Errorf("a date against the given order: got %s", got)
	}
}

func TestARowOfTotalsIsNotTakenForData(t *testing.T) {
	for last, refused := range map[string]bool{"Total,5.5": true, `"Total",5.5`: false, "Total,9": false} {
		_, err := snapshot.ReadFS(t.Context(), fstest.MapFS{
			"schema.dl":   {Data: []byte("relation R(name string, cap decimal).")},
			"state/R.csv": {Data: []byte("name,cap\nShell,2\nBP,3.5\n" + last)},
		})
		if refused != (err != nil) || refused && !strings.Contains(err.Error(), "R.csv:4:1: the last row looks like totals") {
			t.Errorf("%s: got %v", last, err)
		}
	}
}

func TestEveryFileMayHaveAnyCaseAndEncoding(t *testing.T) {
	s, err := snapshot.ReadFS(t.Context(), fstest.MapFS{
		"Schema.DL":          {Data: []byte(utf16(schemaSource))},
		"RULES.dl":           {Data: []byte("deny r :- Member(\"C\xf4te\").\r")},
		"Pending.JSONL":      {Data: []byte(utf16("[{\"id\": \"é\", \"rows\": {}},\r{\"id\": \"b\",\r\"rows\": {}}]"))},
		"State/ member .txt": {Data: []byte(utf16("Name\r\nCôte\r\nNorth\r\n"))},
		"State/PAYMENT.tsv":  {Data: []byte(cleanPayments)},
		"State/~$Member.csv": {},
	})
	if err != nil {
		t.Fatal(err)
	}
	if rows := strings.Join(committed(t, s, "Payment"), " "); rows != cleanRows || s.RulesSource != "deny r :- Member(\"Côte\").\r" ||
		!slices.Equal(s.Database.Pending(), []string{"é", "b"}) {
		t.Errorf("got %s, %q and %q", rows, s.RulesSource, s.Database.Pending())
	}
}

func TestAMisnamedFileGetsANote(t *testing.T) {
	s, err := snapshot.ReadFS(t.Context(), with("pending.json", ""))
	if err != nil || len(s.Notes) != 1 || !strings.Contains(s.Notes[0], "must be called pending.jsonl") {
		t.Errorf("got %v and %v", s, err)
	}
}
