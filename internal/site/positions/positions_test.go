package positions_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"example.com/heliostat.git/internal/site/positions"
)

func read(data string) (string, error) {
	table, err := positions.Parse("users.csv", []byte(data), positions.Options{})
	if err != nil {
		return "", err
	}
	summary := fmt.Sprint(table.Geodetic)
	for _, r := range table.Rows {
		summary += fmt.Sprint(" ", r.ID, ":", r.First, "/", r.Second)
		if r.Height != nil {
			summary += fmt.Sprint("/", *r.Height)
		}
	}
	return summary, nil
}

const clean = "id,x,y,z\nZoë,30.125,-80,1.5\n#2,1234.5,75,0\n"

func TestFilesAsPeopleSaveThem(t *testing.T) {
	encode := func(e interface{ String(string) (string, error) }) string {
		text, _ := e.String(strings.ReplaceAll(clean, "\n", "\r\n"))
		return text
	}
	for name, data := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()),
		"UTF-16, no mark": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder()),
		"Windows-1252":    encode(charmap.Windows1252.NewEncoder()),
		"height for z":    strings.Replace(clean, "z", "Height", 1),
		"CR alone":        strings.ReplaceAll(clean, "\n", "\r"),
		"decimal commas":  "sep=;\nid;x;y;z\nZoë;30,125;−80;1,5\n#2;1.234,5;75;0",
		"quoted commas":   "id,x,y,z\nZoë,\"30,125\",-80,\"1,5\"\n#2,\"1 234,5\",75,0",
		"tabs":            "id\tnote\tx\ty\tz\nZoë\t\t30.125\t-80\t1.5\n#2\t\t1234.5\t75\t0\n",
		"aligned":         "id   x       y    z\nZoë  30.125  -80  1.5\n#2   1234.5  75   0\n",
		"shuffled":        " Z (m) , Note,Y_M,User ID,X\n1.5,\"a, b\",-80,Zoë,30.125\n0,,75,#2,1.2345E+03\n",
		"title and gaps": "Users by x and y\n,,,\n\nid,x,y,z,\n\nZoë,30.125,-80,1.5,\n,,,\n# a remark\n" +
			"id,x,y,z\n#2,1234.5,75,0\n\x1a",
	} {
		if got, err := read(data); got != "false Zoë:30.125/-80/1.5 #2:1234.5/75/0" {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
	for title, page := range map[string]encoding.Encoding{
		"屋顶天线的用户位置":            simplifiedchinese.GBK,
		"옥상 안테나 사용자 위치":        korean.EUCKR,
		"屋上の利用者の位置、単位はメートル":    japanese.ShiftJIS,
		"Всё по порядку: ПЁТР": charmap.Windows1251,
	} {
		text, _ := page.NewEncoder().String(title)
		if valid := strings.ToValidUTF8(text, ""); utf8.RuneCountInString(valid) == len(valid) {
			t.Errorf("%v: no bytes of the title pass for UTF-8, so it proves nothing", page)
		}
		if got, err := read(text + "\nx,y\n1,2\n"); got != "false :1/2" {
			t.Errorf("%v: %s, %v", page, got, err)
		}
	}
	if got, err := read("Lon;Lat;Alt\n11,575;48,137;\n"); got != "true :48.137/11.575" {
		t.Errorf("%s, %v", got, err)
	}
}

func TestWhatIsUnclearIsRefusedWithItsLine(t *testing.T) {
	for data, want := range map[string]string{
		"30,80,0\n":                            ":1: there is no header",
		"x,y,z\n":                              ":1: there are no rows",
		"\nx,y,z\n1,2,3\n30,5,80,5,0\n":        ":4: the row has 5 cells and the header 3",
		"x,y,z\n1,2\n":                         ":2: z: the cell is empty",
		"x,y\n1,NaN\n":                         `:2: y: "NaN" is not a finite number`,
		"x,y\n1,1e999\n":                       "not a finite number",
		"x,y\n1,3 4\n":                         "not a finite number",
		"x\ty\n1,234\t5\n":                     `:2: x: "1,234" could be a decimal or thousands`,
		"x;y\n1,5;2\n1.234;5\n":                `:3: x: "1.234" could be a decimal or thousands`,
		"x (km),y (km)\n1,2\n":                 "must be in metres",
		"id,x,y\na,1,2\nTotal,1,2\n":           `:3: the row "Total" sums up`,
		"x,y,X\n1,2,3\n":                       "mean the same",
		"x,y,lat,lon\n1,2,3,4\n":               "keep one pair",
		"id,x,y\n\"a,1,2\nb,3,4\n":             ":2: a quote opens here",
		"x,y,note\n1,2,\"a\n3,4,\n5,6,\n":      ":2: a quote opens here",
		"x,y,note\n1,2,\"a\n3,4,\n":            ":2: a quote opens here",
		"x,y,n\n1,2,\"A\" b\n3,4,\"c\"\n5,6\n": ":2: a quote opens here",
		"id,x,y\né,1,2\n\xe9,1,2\n":            ":3: the file mixes UTF-8",
		"id,x,y\n\xc1\xee\xe2\xe0,1,2\n":       ":2: id: its letters are in an unknown code page",
		"PK\x03\x04":                           "workbook",
		"x,y\n" + strings.Repeat(",", 1e5):     ":2: the line is over the limit",
	} {
		if _, err := read(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", data, err, want)
		}
	}
}

func TestAWideTableWithoutAHeaderIsRefusedQuickly(t *testing.T) {
	const cells = 10_000
	data := strings.Repeat(strings.Repeat("-71.5,", cells/10)+"\n", 10)
	allocations := testing.AllocsPerRun(1, func() {
		if _, err := read(data); err == nil {
			t.Error("it was read")
		}
	})
	if allocations > 20*cells {
		t.Errorf("%g allocations for %d cells", allocations, cells)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add(placemark(point("absolute")))
	f.Add(`<gpx><wpt lat="1" lon="2"><ele>3</ele></wpt></gpx>`)
	f.Add(`{"features":[{"type":"Polygon","coordinates":[[[1,2],[3,4]]]}]}`)
	f.Add("WKT\n\"POLYGON ((1 2,3 4))\"")
	f.Add("lat;lon\n\"1,2\";3.4.5")
	f.Fuzz(func(t *testing.T, data string) {
		if _, err := read(data); err != nil && !strings.HasPrefix(err.Error(), "users.csv:") {
			t.Error(err)
		}
	})
}
