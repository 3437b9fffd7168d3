// Package drivers joins the devices that a site file names to their protocols and ports.
package drivers

import (
	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/actuator/easycomm"
	"example.com/heliostat.git/internal/actuator/grbl"
	"example.com/heliostat.git/internal/actuator/rotctld"
	"example.com/heliostat.git/internal/site"
)

// Protocols holds the protocol of each driver that a site file can name.
var Protocols = map[site.Driver]actuator.Driver{
	site.Sim:      grbl.Driver,
	site.GRBL:     grbl.Driver,
	site.EasyComm: easycomm.Driver,
	site.Rotctld:  rotctld.Driver,
}
