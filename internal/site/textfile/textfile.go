// Package textfile reads text files as people and their programs save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the text of a file of at most limit MiB, as Decode does.
func Read(path string, limit int) (string, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return "", err
	}
	return Decode(path, data)
}

// ReadBytes returns the content of a file of at most limit MiB.
func ReadBytes(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	most := int64(limit) << 20
	tooLarge := fmt.Errorf("%s: the file is over the limit of %d MiB", path, limit)
	if info.Size() > most {
		return nil, tooLarge
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	n, err := data.ReadFrom(io.LimitReader(f, most+1)) // a pipe has no size
	if n > most {
		return nil, tooLarge
	}
	return data.Bytes(), err
}

var tidy = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n",
	"\ufeff", "", "\u200b", "", "\u00a0", " ", "\u202f", " ",
)

// foreignWord matches what another code page looks like in Windows-1252, whose
// own languages do not have so many letters beyond ASCII in a row.
var foreignWord = regexp.MustCompile(`[^[:ascii:]\x{a0}]{4,}`)

const unreadable = string(utf8.RuneError)

// CheckLetters returns an error if Decode could not read some letters of text.
// That does no harm in a comment, but it does in a name.
func CheckLetters(text string) error {
	if strings.Contains(text, unreadable) {
		return errors.New("its letters are in an unknown code page; save the file as UTF-8")
	}
	return nil
}

// Decode returns text in UTF-8, with plain spaces and lines that end in LF. It
// takes UTF-8, UTF-16, UTF-32 and what XML declares, and reads anything else as Windows-1252.
func Decode(name string, data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", fmt.Errorf("%s: this is a workbook or an archive, not text; save it as CSV or plain text", name)
	}
	e := wideEncoding(data)
	if e == nil {
		e = declaredEncoding(data)
	}
	if e != nil {
		data, _ = e.NewDecoder().Bytes(data) // it replaces what it cannot decode
	} else if !utf8.Valid(data) {
		if mostlyUTF8(data) {
			return "", fmt.Errorf("%s:%d: the file mixes UTF-8 with another encoding; save it as UTF-8",
				name, firstInvalidLine(data))
		}
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data)
		data = foreignWord.ReplaceAllLiteral(data, []byte(unreadable))
	}
	text := strings.TrimRight(tidy.Replace(string(data)), "\x00\x1a")
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("%s:%d: this is not text, as it holds a zero byte", name, 1+strings.Count(before, "\n"))
	}
	return text, nil
}

// wideEncoding goes by the byte-order mark, or by the zero bytes in the first ASCII characters.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff"), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

var declaration = regexp.MustCompile(`^\s*<\?(?i:xml[^>]*\sencoding)\s*=\s*["']([^"']+)`)

// declaredEncoding returns the code page that an XML file names. Editors save a file as
// UTF-8 and leave its declaration as it was, so that counts only where the bytes are not UTF-8.
func declaredEncoding(data []byte) encoding.Encoding {
	m := declaration.FindSubmatch(data[:min(len(data), 256)])
	if m == nil || utf8.Valid(data) || bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")) {
		return nil
	}
	e, _ := htmlindex.Get(string(m[1])) // nil for an unknown name
	return e
}

// mostlyUTF8 reports whether UTF-8 letters are at least as many as the bytes that
// are not UTF-8. A few prove nothing: a code page, above all one of two bytes a
// letter, makes some by chance.
func mostlyUTF8(data []byte) bool {
	lead := 0
	for _, r := range string(data) {
		if r == utf8.RuneError {
			lead--
		} else if r >= utf8.RuneSelf {
			lead++
		}
	}
	return lead >= 0
}

func firstInvalidLine(data []byte) (n int) {
	for line := range bytes.Lines(data) {
		n++
		if !utf8.Valid(line) {
			break
		}
	}
	return n
}
