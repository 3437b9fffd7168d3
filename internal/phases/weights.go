package phases

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Weights are the base station's weights w, which focus it on one point.
type Weights struct {
	// Float holds re and im interleaved, with ‖w‖² the power in watts.
	Float []float32
	// Q15 holds the same as little-endian int16, to be multiplied by Q15Scale.
	// Each weight has modulus 32767, since +1.0 does not fit.
	Q15      []byte
	Q15Scale float64
}

// NewWeights returns the weights that focus the base station on the world position p.
func NewWeights(b *channel.BaseStation, wavelength float64, p r3.Vec) *Weights {
	m := b.Grid.Len()
	amplitude := math.Sqrt(b.Watts() / float64(m))
	w := &Weights{Float: make([]float32, 0, 2*m), Q15: make([]byte, 0, 4*m), Q15Scale: amplitude / math.MaxInt16}
	p = r3.Sub(p, b.Position)
	for i := range m {
		_, turns := math.Modf(geometry.Length(r3.Sub(p, b.Antenna(i))) / wavelength)
		sin, cos := math.Sincos(2 * math.Pi * turns)
		for _, part := range [...]float64{cos, sin} {
			w.Float = append(w.Float, float32(amplitude*part))
			w.Q15 = binary.LittleEndian.AppendUint16(w.Q15, uint16(int16(math.Round(math.MaxInt16*part))))
		}
	}
	return w
}
