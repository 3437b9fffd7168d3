package study

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"strconv"
)

// Table is columns of equal length.
type Table []Column

// Column is named numbers. NaN stands for none.
type Column struct {
	Name   string
	Values []float64
}

// WriteCSV writes the table with a header.
func (t Table) WriteCSV(w io.Writer) error {
	records := make([][]string, 1+len(t[0].Values))
	for _, c := range t {
		records[0] = append(records[0], c.Name)
		for i, v := range c.Values {
			cell := ""
			if !math.IsNaN(v) {
				cell = strconv.FormatFloat(math.Round(v*1e4)/1e4+0, 'f', -1, 64)
			}
			records[i+1] = append(records[i+1], cell)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteJSON writes the table as {"rows": [...]}, with null for NaN.
func (t Table) WriteJSON(w io.Writer) error {
	rows := make([]map[string]*float64, len(t[0].Values))
	for i := range rows {
		rows[i] = map[string]*float64{}
		for _, c := range t {
			rows[i][c.Name] = nil
			if !math.IsNaN(c.Values[i]) {
				rows[i][c.Name] = &c.Values[i]
			}
		}
	}
	return json.NewEncoder(w).Encode(map[string][]map[string]*float64{"rows": rows})
}
