package slowloop_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

func benchmarkFind(b *testing.B, name string, p slowloop.Problem, method slowloop.Method) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			find(b, p, method)
		}
	})
}

func BenchmarkPlan(b *testing.B) {
	benchmarkFind(b, "algorithm2", paperArea(b, 0), slowloop.Algorithm2)
	benchmarkFind(b, "planner", paperArea(b, 0), slowloop.Planner)
	benchmarkFind(b, "planner-tolerance", paperArea(b, 0.25), slowloop.Planner)
	b.Run("explained", func(b *testing.B) {
		p := paperArea(b, 0)
		for b.Loop() {
			solve(b, p)
		}
	})
}

func BenchmarkScale(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	p := paperArea(b, 0.25)
	center := r3.Vec{X: 30, Y: 80}
	for _, n := range []int{1000, 10_000, 100_000} {
		p.Target = points()
		for range n {
			offset := r3.Vec{X: 10*rng.Float64() - 5, Y: 10*rng.Float64() - 5}
			p.Target.Points = append(p.Target.Points, r3.Add(center, offset))
		}
		benchmarkFind(b, fmt.Sprint("points/", n), p, slowloop.Planner)
	}
	for _, n := range []int{10, 100, 1000} {
		p.Target = star(center, n, func() float64 { return 4 + 2*rng.Float64() })
		benchmarkFind(b, fmt.Sprint("vertices/", n), p, slowloop.Planner)
	}
	for _, side := range []float64{10, 100, 1000} {
		p.Target = geometry.Rectangle(r3.Vec{X: 25 + side, Y: 70}, r2.Vec{X: side, Y: side})
		benchmarkFind(b, fmt.Sprint("side/", side), p, slowloop.Planner)
	}
}

func BenchmarkCrowd(b *testing.B) {
	p := crowdProblem(b, 1)
	benchmarkFind(b, "find", p, slowloop.Planner)
	b.Run("explained", func(b *testing.B) {
		for b.Loop() {
			solve(b, p)
		}
	})
}
