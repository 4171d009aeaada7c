package textfile_test

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/textfile"
)

func TestEachEncodingGivesTheSameText(t *testing.T) {
	for _, c := range []struct{ data, encoding, want, note string }{
		{"a,é", "", "a,é", ""},
		{"\uFEFFa,é", "", "a,é", ""},
		{"\xff\xfea\x00,\x00\xe9\x00", "", "a,é", ""},
		{"\xfe\xff\x00a\x00,\x00\xe9", "", "a,é", ""},
		{"a\x00,\x00\xe9\x00", "", "a,é", ""},
		{"\xff\xfe\x00\x00\xe9\x00\x00\x00", "", "é", ""},
		{"\xff\xfe\xfd\xff", "", "\uFFFD", ""},
		{"a\r\nb,Concei\xe7\xe3o 5\x80,c", "", "a\r\nb,Conceição 5€,c", `Windows-1252, so that line 2 has "Conceição"`},
		{"Nari\xf1o", "windows-1252", "Nariño", ""},
		{"\xcd\xf3\xf2\xe5", "cp1251", "Нуте", ""},
		{"\x83\x54\x95\x5c", "cp932", "サ表", ""},
		{"Nariño", "cp1251", "Nariño", ""},
		{"a\nNarin\u0303o", "", "a\nNarin\u0303o", "not in Unicode NFC), from line 2"},
		{"```csv\na\n```\n", "", "      \na\n   \n", ""},
	} {
		text, err := textfile.Read(strings.NewReader(c.data), "f", 1<<20, c.encoding)
		notes := strings.Join(text.Notes, "\n")
		if err != nil || string(text.Data) != c.want || !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") {
			t.Errorf("%q: got %q with the notes %q, and %v", c.data, text.Data, notes, err)
		}
	}
}

func TestWhatWouldBeMisreadIsRefused(t *testing.T) {
	for _, c := range []struct{ data, encoding, want string }{
		{"a\rb,\xcd\xf3\xf2\xe5", "", "f:2:3: this is not valid UTF-8"},
		{"\x83\x54\x95\x5c", "", "--encoding"},
		{"Nariño, Nari\xf1o", "", "f:1:13: this is not valid UTF-8"},
		{"\uFEFFNari\xf1o", "", "should be UTF-8"},
		{"Nari\xf1o", "utf-8", "should be UTF-8"},
		{"\xff\xfea\x00\x00\xd8b\x00", "", "f:1:2: the file is cut short or damaged"},
		{"a\x83", "shift_jis", "not text in shift_jis"},
		{"a", "klingon", "unknown encoding"},
		{"PK\x03\x04", "", "workbook"},
		{strings.Repeat("a", 1<<20+1), "", "f is over the limit of 1 MiB"},
	} {
		if _, err := textfile.Read(strings.NewReader(c.data), "f", 1<<20, c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %s", c.data, err, c.want)
		}
	}
}
