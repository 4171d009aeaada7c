package lang

import (
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// family is a group of names of types that are read alike.
type family int

const (
	otherFamily family = iota
	textFamily
	varyingFamily // text with a limit
	paddedFamily
	integerFamily
	exactFamily
	floatingFamily
	moneyFamily
	booleanFamily
	dateFamily
	timeFamily
	localFamily // a timestamp without a time zone
	instantFamily
	uuidFamily
)

var integerBits = map[string]int{
	"tinyint": 8, "int1": 8, "smallint": 16, "int2": 16, "year": 16, "mediumint": 24, "int3": 24, "integer": 32, "int": 32, "int4": 32,
	"bigint": 64, "int8": 64, "unsigned big int": 64, "unsigned integer": 64, "unsigned int": 64,
}

var families = func() map[string]family {
	all := map[string]family{}
	for f, names := range map[family]string{
		textFamily: "text,ntext,tinytext,mediumtext,longtext,clob,nclob,string,sysname,long varchar",
		varyingFamily: "varchar,character varying,char varying,nvarchar,nchar varying,national character varying,national char varying," +
			"national varchar,varying character,varchar2,nvarchar2",
		paddedFamily:   "char,character,nchar,bpchar,national character,national char,native character",
		exactFamily:    "numeric,decimal,dec,fixed,number",
		floatingFamily: "real,float,float4,float8,double,double precision",
		moneyFamily:    "money,smallmoney",
		booleanFamily:  "boolean,bool,bit",
		dateFamily:     "date",
		timeFamily:     "time",
		localFamily:    "timestamp,datetime,datetime2,smalldatetime",
		instantFamily:  "timestamptz,timestamp with time zone,datetimeoffset",
		uuidFamily:     "uuid,uniqueidentifier",
	} {
		for name := range strings.SplitSeq(names, ",") {
			all[name] = f
		}
	}
	for name := range integerBits {
		all[name] = integerFamily
	}
	return all
}()

func (c *sqlChecker) familyOf(t syntax.TypeName) family {
	rowVersion := t.Words == "timestamp" && c.script.Dialect == syntax.SQLServer
	bits := t.Words == "bit" && len(t.Modifiers) > 0 && t.Modifiers[0] != 1
	if rowVersion || bits {
		return otherFamily
	}
	return families[t.Words]
}

// typedColumn returns the column, and adds to the table any check that its type needs.
func (c *sqlChecker) typedColumn(t *table, d *syntax.ColumnDefinition) model.Column {
	column := model.Column{Name: d.Name.Text, Type: model.String, Nullable: !d.NotNull}
	f := c.familyOf(d.Type)
	switch f {
	case otherFamily:
		c.warnOfType(t, d)
	case textFamily:
	case varyingFamily, paddedFamily:
		column.Length = c.length(d.Type, f)
	case integerFamily:
		column.Type, column.Bits = model.Int, c.bits(t, d)
	case exactFamily:
		column.Type = model.Decimal
		column.Precision, column.Scale = c.digits(d.Type)
	case floatingFamily:
		column.Type = model.Decimal
	case moneyFamily:
		column.Type, column.Precision, column.Scale = model.Decimal, 19, 4
	case booleanFamily:
		column.Type = model.Bool
	case dateFamily:
		column.Type = model.Date
	case timeFamily:
		column.Type = model.Time
	case localFamily, instantFamily:
		column.Type, column.Zoneless = model.Timestamp, f == localFamily
	case uuidFamily:
		column.Type = model.UUID
	}
	if d.Unsigned && column.Type == model.Decimal {
		t.Constraints = append(t.Constraints, checkAt(d.Type.Pos, "%s >= 0", syntax.QuoteName(column.Name)))
	}
	return column
}

var usualTypes = strings.Fields("TEXT VARCHAR SMALLINT INTEGER BIGINT NUMERIC DECIMAL BOOLEAN DATE TIMESTAMP TIMESTAMPTZ UUID")

func (c *sqlChecker) warnOfType(t *table, d *syntax.ColumnDefinition) {
	if d.Type.Words == "" {
		return // It may yet take that of a column that it refers to.
	}
	c.warn(d.Type.Pos, "%s.%s loads as text, since the type %.60s is not supported%s", t.Name.Text, d.Name.Text, d.Type, c.slip(d.Type.Words, usualTypes))
}

func (c *sqlChecker) warnOfNoType(t *table) {
	for i, d := range t.Columns {
		if d.Type.Words == "" && t.relation.Columns[i].Type == model.String {
			c.warn(d.Name.Pos, "%s.%s has no type, so it loads as text", t.Name.Text, d.Name.Text)
		}
	}
}

func (c *sqlChecker) length(t syntax.TypeName, f family) int {
	length := 0
	switch {
	case len(t.Modifiers) > 1 || len(t.Modifiers) == 1 && t.Modifiers[0] < 1:
		c.reject(t.Pos, "the length is not enforced", "a length is one number, and at least 1")
	case len(t.Modifiers) == 1:
		length = t.Modifiers[0]
	case f == paddedFamily && t.Words != "bpchar" && c.script.Dialect != syntax.SQLite:
		length = 1
	}
	if f == paddedFamily && length != 1 && !c.padded && c.script.Dialect != syntax.SQLite {
		c.padded = true
		c.warn(t.Pos, "every CHAR column loads as VARCHAR: its values are not padded, and trailing spaces count")
	}
	return length
}

// bits returns the width of the least column that holds an integer type. A check does the rest.
func (c *sqlChecker) bits(t *table, d *syntax.ColumnDefinition) int {
	bits, dialect := integerBits[d.Type.Words], c.script.Dialect
	if dialect == syntax.SQLite { // whatever it calls them
		bits = 64
	}
	unsigned := d.Unsigned || strings.HasPrefix(d.Type.Words, "unsigned") || bits == 8 && dialect == syntax.SQLServer
	name := syntax.QuoteName(d.Name.Text)
	switch {
	case unsigned && bits == 64:
		t.Constraints = append(t.Constraints, checkAt(d.Type.Pos, "%s >= 0", name))
	case unsigned:
		t.Constraints = append(t.Constraints, checkAt(d.Type.Pos, "%s BETWEEN 0 AND %d", name, int64(1)<<bits-1))
		bits++
	case dialect == syntax.MySQL && (bits == 8 || bits == 24):
		t.Constraints = append(t.Constraints, checkAt(d.Type.Pos, "%s BETWEEN %d AND %d", name, -1<<(bits-1), 1<<(bits-1)-1))
	}
	if i := slices.IndexFunc(narrowWidths, func(width int) bool { return bits <= width }); i >= 0 {
		return narrowWidths[i]
	}
	return 0
}

var narrowWidths = []int{16, 32}

func (c *sqlChecker) digits(t syntax.TypeName) (precision, scale int) {
	const most = 1000
	if len(t.Modifiers) == 0 {
		return 0, 0
	}
	if precision = t.Modifiers[0]; len(t.Modifiers) > 1 {
		scale = t.Modifiers[1]
	}
	if len(t.Modifiers) > 2 || precision < 1 || precision > most || scale < -most || scale > most {
		c.reject(t.Pos, "the number of digits is not enforced", fmt.Sprintf("%s needs a precision from 1 to %d, and a scale within %[2]d of 0", t, most))
		return 0, 0
	}
	return precision, scale
}

var truths = map[string]bool{
	"1": true, "t": true, "true": true, "y": true, "yes": true, "on": true, "0": false, "f": false, "false": false, "n": false, "no": false, "off": false,
}

var timeTypes = []model.Type{model.Date, model.Time, model.Timestamp}

func (c *sqlChecker) setDefaults(t *table) {
	for i, d := range t.Columns {
		if d.Default == nil || d.Default.Kind == syntax.Null {
			continue
		}
		column, text := &t.relation.Columns[i], d.Default.Text
		switch truth, known := truths[strings.ToLower(text)]; {
		case column.Type == model.Bool && known:
			text = fmt.Sprint(truth)
		case column.Type == model.Int && d.Default.Kind == syntax.Boolean:
			text = map[bool]string{true: "1", false: "0"}[truth]
		}
		value, err := model.ParseValue(column.Type, text)
		if err == nil {
			err = column.Admit(value)
		}
		cause := fmt.Sprintf("the default of %s.%s does not fit it: %v", t.Name.Text, column.Name, err)
		switch {
		case err == nil:
			column.Default = value
		case text == "", slices.Contains(timeTypes, column.Type): // Databases take 'now', 'infinity' and the like.
			c.warn(d.Default.Pos, "a default is dropped: %s", cause)
		default:
			c.reject(d.Default.Pos, "a default is dropped", cause)
		}
	}
}
