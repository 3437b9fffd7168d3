package motorsim

const (
	Tick    = tick
	Backlog = backlog
)
