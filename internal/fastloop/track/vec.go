package track

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"
)

// vec is a world vector in half the memory of an r3.Vec. Most are directions from the panel's centre.
type vec struct{ x, y, z float32 }

func narrow(v r3.Vec) vec { return vec{float32(v.X), float32(v.Y), float32(v.Z)} }

func (a vec) wide() r3.Vec { return r3.Vec{X: float64(a.x), Y: float64(a.y), Z: float64(a.z)} }

func (a vec) dot(b vec) float32 { return a.x*b.x + a.y*b.y + a.z*b.z }

// plus returns a + f·b.
func (a vec) plus(f float32, b vec) vec { return vec{a.x + f*b.x, a.y + f*b.y, a.z + f*b.z} }

func (a vec) times(f float32) vec { return vec{}.plus(f, a) }

func (a vec) unit() vec { return a.times(1 / sqrt(a.dot(a)+1e-30)) }

// tangents returns the level and the rising unit vector at right angles to a direction.
func (a vec) tangents() (level, rising vec) {
	level = vec{a.y + 1e-12, -a.x, 0}.unit()
	return level, vec{level.y * a.z, -level.x * a.z, level.x*a.y - level.y*a.x}
}

// scatter returns a random vector at right angles to a direction, with these standard deviations.
func (a vec) scatter(rng *rand.Rand, level, rising float32) vec {
	h, v := a.tangents()
	return h.times(level*normal(rng)).plus(rising*normal(rng), v)
}

func normal(rng *rand.Rand) float32 { return float32(rng.NormFloat64()) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// larger is max without a branch, for numbers that are not negative.
func larger(a, b float32) float32 {
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}

// decibels is 10·log10(x) to 0.02 dB for a positive x, several times faster than math.Log10.
func decibels(x float32) float32 {
	bits := math.Float32bits(x)
	m := math.Float32frombits(bits&(1<<23-1) | 127<<23) // 1 ≤ m < 2
	return 3.0103 * (float32(int32(bits>>23)-127) + (2.02466-0.34485*m)*m - 1.67488)
}
