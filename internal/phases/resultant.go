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

func onCircle(turns float32) (cos, sin float32) {
	c, s := &circle[0], &circle[1]
	x := turns - 0.5
	q := x * x
	return c[0] + q*(c[1]+q*(c[2]+q*(c[3]+q*c[4]))), x * (s[0] + q*(s[1]+q*(s[2]+q*(s[3]+q*s[4]))))
}

func resultantPlain(turns, gains []float32) complex128 {
	var re, im float64
	for n, t := range turns {
		cos, sin := onCircle(t)
		re += float64(gains[n] * cos)
		im += float64(gains[n] * sin)
	}
	return complex(re, im)
}
