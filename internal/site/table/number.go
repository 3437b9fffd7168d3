package table

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// notation is how a file writes its numbers.
type notation struct {
	point, comma bool // some number can only be read with this decimal mark
	semicolons   bool // the separator of the places that use a decimal comma
}

var (
	// either matches a number whose one mark could be decimal or set off thousands.
	either  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?$`)
	plain   = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

	minus     = strings.NewReplacer("−", "-", "–", "-")
	withPoint = strings.NewReplacer(",", "_", " ", "_", "'", "_", "’", "_")
	withComma = strings.NewReplacer(",", ".", ".", "_", " ", "_", "'", "_", "’", "_")
)

// decimalMark returns the mark that text must have, or 0 if it has none or could be read both ways.
func decimalMark(text string) byte {
	i := strings.LastIndexAny(text, ".,")
	switch {
	case i < 0 || either.MatchString(text):
		return 0
	case strings.Count(text, text[i:i+1]) > 1: // so that sets off thousands, and the other is the decimal mark
		return '.' + ',' - text[i]
	}
	return text[i]
}

func (n *notation) learn(text string) {
	mark := decimalMark(minus.Replace(text))
	n.point, n.comma = n.point || mark == '.', n.comma || mark == ','
}

func (n notation) parse(original string) (float64, error) {
	if original == "" {
		return 0, errors.New("the cell is empty")
	}
	text := minus.Replace(original)
	mark := decimalMark(text)
	if either.MatchString(text) {
		// It is taken as a decimal unless something speaks against that. Thousands
		// are never guessed, since one hand-typed row would then be a kilometre off.
		mark = text[len(text)-4]
		if mark == '.' && n.comma || mark == ',' && (n.point || !n.comma && !n.semicolons) {
			return 0, fmt.Errorf("%q could be a decimal or thousands; "+
				"write every number with the same decimal mark, and no mark for thousands", original)
		}
	}
	if mark == ',' {
		text = withComma.Replace(text)
	} else {
		text = withPoint.Replace(text)
	}
	if strings.Contains(text, "_") && grouped.MatchString(text) {
		text = strings.ReplaceAll(text, "_", "")
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !plain.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a finite number", original)
	}
	return v, nil
}
