package track

import "unsafe"

// MostGrowth bounds the bytes by which a track grows, with the slack that append leaves.
const MostGrowth = uint64(pending*unsafe.Sizeof(issued{})+longestHistory*unsafe.Sizeof(observation{})) * 3 / 2
