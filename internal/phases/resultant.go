package phases

// Resultant returns Σ gains[n]·e^(j2π·turns[n]), for turns in [0, 1]. Each
// term is good to 1e-4.
func Resultant(turns, gains []float32) complex128 { return resultant(turns, gains[:len(turns)]) }

// circle holds Chebyshev fits of cos 2πt and of sin 2πt / x, as polynomials in
// x² with x = t − ½, lowest power first.
var circle = [2][5]float32{
	{-0.9999582, 19.73084, -64.66944, 82.37803, -45.59555},
	{-6.283161, 41.33678, -81.44671, 74.90309, -33.53571},
}

func resultantPlain(turns, gains []float32) complex128 {
	var re, im float64
	cos, sin := &circle[0], &circle[1]
	for n, t := range turns {
		x := t - 0.5
		s := x * x
		re += float64(gains[n] * (cos[0] + s*(cos[1]+s*(cos[2]+s*(cos[3]+s*cos[4])))))
		im += float64(gains[n] * x * (sin[0] + s*(sin[1]+s*(sin[2]+s*(sin[3]+s*sin[4])))))
	}
	return complex(re, im)
}
