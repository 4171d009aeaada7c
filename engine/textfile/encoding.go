package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\uFEFF"

var errEncoding = errors.New("save the file as UTF-8")

// CheckEncoding returns an error unless the name is empty or that of an encoding.
func CheckEncoding(name string) error {
	if name != "" && named(name) == nil {
		return fmt.Errorf("unknown encoding %.60q: give a name such as windows-1252, windows-1251, shift_jis, gbk or euc-kr", name)
	}
	return nil
}

// named knows the names that browsers, IANA and Windows use.
func named(name string) encoding.Encoding {
	switch name {
	case "cp932":
		name = "shift_jis"
	case "cp949":
		name = "euc-kr"
	}
	e, err := htmlindex.Get(name)
	if err != nil {
		e, _ = ianaindex.IANA.Encoding(name) // nil, if it has none either
	}
	return e
}

func decode(name string, data []byte, fallback string) (Text, error) {
	raw := Text{Name: name, Data: data}
	if err := CheckEncoding(fallback); err != nil {
		return Text{}, err
	}
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return Text{}, fmt.Errorf("%s is a workbook or an archive, and not text: save a sheet as CSV, or unpack it", name)
		}
	}
	switch wide := wideEncoding(data); {
	case wide != nil:
		return raw.convert(wide, "the file is cut short or damaged here")
	case utf8.Valid(data):
		return Text{Name: name, Data: bytes.TrimLeft(data, byteOrderMark)}, nil
	case bytes.HasPrefix(data, []byte(byteOrderMark)), named(fallback) == unicode.UTF8:
		return Text{}, raw.Fault(firstInvalid(data), errors.New("the file should be UTF-8, but this character is not: type it again"))
	case fallback != "":
		return raw.convert(named(fallback), "this is not text in "+fallback)
	case !looksWestern(data):
		return Text{}, raw.Fault(firstInvalid(data), fmt.Errorf("this is not valid UTF-8, and the file does not look like Windows-1252: %w", errEncoding))
	}
	text, err := raw.convert(charmap.Windows1252, "this is not text in Windows-1252")
	if err == nil {
		at := bytes.IndexFunc(text.Data, func(r rune) bool { return r >= utf8.RuneSelf })
		word := text.Data[bytes.LastIndexAny(text.Data[:at], separators)+1:]
		if end := bytes.IndexAny(word, separators); end >= 0 {
			word = word[:end]
		}
		text.Notes = []string{fmt.Sprintf("%s is not UTF-8, and was read as Windows-1252, so that line %d has %.60q: "+
			"if that is wrong, name its encoding with --encoding", name, text.Line(at), word)}
	}
	return text, err
}

const separators = " \t\r\n,;\""

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16 also
// by the zeros in its first two characters.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	zeros := func(i int) bool { return len(data) >= 4 && data[i] == 0 && data[i+2] == 0 && data[1-i] != 0 }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// convert refuses what a decoder would silently turn into U+FFFD.
func (t Text) convert(from encoding.Encoding, ifDamaged string) (Text, error) {
	data, err := from.NewDecoder().Bytes(t.Data)
	if err != nil {
		return Text{}, fmt.Errorf("%s: %w", t.Name, err)
	}
	text := Text{Name: t.Name, Data: bytes.TrimLeft(data, byteOrderMark)}
	if at := bytes.Index(text.Data, []byte("\uFFFD")); at >= 0 {
		if again, err := from.NewEncoder().Bytes(data); err != nil || !bytes.Equal(again, t.Data) {
			return Text{}, text.Fault(at, errors.New(ifDamaged))
		}
	}
	return text, nil
}

func firstInvalid(data []byte) (offset int) {
	for {
		r, size := utf8.DecodeRune(data[offset:])
		if r == utf8.RuneError && size <= 1 {
			return offset
		}
		offset += size
	}
}

// looksWestern reports whether the bytes past ASCII come a few at a time among
// ASCII letters, as accents and symbols do. Other scripts make whole words of them,
// and a file that is partly UTF-8 has no one encoding.
func looksWestern(data []byte) bool {
	alphanumeric := func(i int) bool {
		return i >= 0 && i < len(data) && (data[i]|0x20 >= 'a' && data[i]|0x20 <= 'z' || data[i] >= '0' && data[i] <= '9')
	}
	for start := 0; start < len(data); start++ {
		end, letters := start, 0
		for ; end < len(data) && data[end] >= utf8.RuneSelf; end++ {
			const unusual = "\x81\x83\x8d\x8f\x90\x9d" // unassigned, or the first byte of Japanese kana
			if _, size := utf8.DecodeRune(data[end:]); size > 1 || bytes.IndexByte([]byte(unusual), data[end]) >= 0 {
				return false
			} else if data[end] != 0xa0 { // a no-break space
				letters++
			}
		}
		if letters > 3 || letters > 1 && !alphanumeric(start-1) && !alphanumeric(end) {
			return false
		}
		start = end
	}
	return true
}
