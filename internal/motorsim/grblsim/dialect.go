package grblsim

// Dialect is GRBL or one of its forks.
type Dialect int

const (
	// Grbl is GRBL 1.1h. A second jog cancel, just as the first has taken effect, locks it up.
	Grbl Dialect = iota
	// GrblHAL is grblHAL 1.1f. After an error it answers G-code with that error
	// until it gets an empty line, ! does not stop a jog, and reports have more
	// fields. It answers ? while it homes. A jog cancel drops the input not yet served.
	GrblHAL
	// FluidNC is FluidNC 3.9 with a fourth axis, and a banner that names no
	// firmware. It clamps a jog to the travel, prints [MSG:…] lines unasked, and
	// answers ? while it homes.
	FluidNC
)

// dialectTraits is how one dialect differs from the next.
type dialectTraits struct {
	banner                string
	version               []string // answers $I
	queueSize, bufferSize int
	reportMask            float64 // the default of $10
	spareAxes             int     // reported, and always at 0
	afterOverrides        string  // fields that come with Ov

	// Lines that nobody asks for.
	atPowerUp, whenHomed, beforeOverrides []string

	locksUp            bool
	cancelDropsInput   bool
	stickyErrors       bool
	holdIgnoresJog     bool
	clampsJog          bool
	reportsWhileHoming bool
}

var dialects = [...]dialectTraits{
	Grbl: {
		banner:     "Grbl 1.1h ['$' for help]",
		version:    []string{"[VER:1.1h.20190830:]", "[OPT:V,15,128]"},
		queueSize:  queueSize,
		bufferSize: receiveBufferSize,
		reportMask: reportMachinePosition,
		locksUp:    true,
	},
	GrblHAL: {
		banner:             "GrblHAL 1.1f ['$' or '$HELP' for help]",
		version:            []string{"[VER:1.1f.20230120:]", "[OPT:VNMSL,100,1024,3,0]", "[FIRMWARE:grblHAL]"},
		queueSize:          100,
		bufferSize:         1023,
		reportMask:         reportMachinePosition | reportBuffers,
		afterOverrides:     "|A:|TLR:0",
		cancelDropsInput:   true,
		stickyErrors:       true,
		holdIgnoresJog:     true,
		reportsWhileHoming: true,
	},
	FluidNC: {
		banner:             "Pan-tilt mount ready",
		version:            []string{"[VER:3.9 FluidNC v3.9.7:]", "[OPT:MPHS]", "[MSG:Machine: Pan-tilt mount]"},
		queueSize:          queueSize,
		bufferSize:         receiveBufferSize,
		reportMask:         reportMachinePosition,
		spareAxes:          1,
		atPowerUp:          []string{"[MSG:INFO: FluidNC v3.9.7]", "[MSG:INFO: Axis count 4]"},
		whenHomed:          []string{"[MSG:Homed:XYZ]"},
		beforeOverrides:    []string{"[MSG:INFO: WiFi Disconnected]"},
		clampsJog:          true,
		reportsWhileHoming: true,
	},
}
