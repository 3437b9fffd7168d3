package fastloop

import (
	"math"

	"example.com/heliostat.git/internal/world/channel"
)

// A float64 is rounded to a node by keeping the top bits of its mantissa.
const (
	mantissaBits = 52
	nodeBits     = 7
	nodeShift    = mantissaBits - nodeBits
)

// nodeDB holds the dB of each node from 1 up to 2.
var nodeDB = func() (db [1 << nodeBits]float64) {
	for i := range db {
		db[i] = channel.DB(1 + float64(i)/float64(len(db)))
	}
	return db
}()

// decibels is channel.DB to 1e-12, from a table and a short series. On a small
// panel, the library's logarithms would cost as much as the focus.
func decibels(ratio float64) float64 {
	if !(ratio > 1e-300 && ratio < 1e300) {
		return channel.DB(ratio)
	}
	const perNeper, perOctave, bias = 10 / math.Ln10, 10 * math.Ln2 / math.Ln10, 1023
	node := (math.Float64bits(ratio) + 1<<(nodeShift-1)) >> nodeShift
	x := ratio/math.Float64frombits(node<<nodeShift) - 1
	s := x * x
	log1p := x + s*(x*(1.0/3)-0.5+s*(x*0.2-0.25))
	db := float64(int(node>>nodeBits)-bias)*perOctave + nodeDB[node%(1<<nodeBits)] + log1p*perNeper
	if db < channel.FloorDB {
		return channel.FloorDB
	}
	return db
}
