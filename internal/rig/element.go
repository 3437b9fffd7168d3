package rig

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"

	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// elementVersion is the format of storedElement. A change to it needs a migration.
const elementVersion = 1

// storedElement is what has been measured of a panel's elements. It has a file of
// its own, so that a release which knows nothing of it can still read the state.
type storedElement struct {
	Characterization *characterization `json:"characterization,omitempty"`
}

// characterization is a stored result, with the digest of the site file's keys that it replaces.
type characterization struct {
	Model       channel.Model `json:"element_model"`
	Exponent    float64       `json:"cosine_exponent"`
	States      [][2]float64  `json:"states_re_im,omitempty"`
	SiteElement string        `json:"site_element"`
}

func newCharacterization(e *characterize.Element, siteLink *channel.Link) *characterization {
	c := &characterization{Model: e.Model, Exponent: e.Exponent, SiteElement: elementDigest(siteLink)}
	for _, state := range e.States {
		c.States = append(c.States, [2]float64{real(state), imag(state)})
	}
	return c
}

// element returns nil for a panel that has not been characterized.
func (s storedElement) element() *characterize.Element {
	c := s.Characterization
	if c == nil {
		return nil
	}
	e := &characterize.Element{Model: c.Model, Exponent: c.Exponent}
	for _, state := range c.States {
		e.States = append(e.States, complex(state[0], state[1]))
	}
	return e
}

func (s storedElement) Check() error {
	switch e := s.element(); {
	case e == nil:
		return nil
	case e.Model != channel.Paper && e.Model != channel.Cosine:
		return fmt.Errorf("%q is not an element model", e.Model)
	case e.States != nil && (len(e.States) > site.MaxStates || len(geometry.Hull(e.States)) < 2):
		return errors.New("its states are too many, or all alike")
	default:
		return geometry.Between(0, 20).Check("cosine_exponent", e.Exponent)
	}
}

func (storedElement) subject() string { return "the present element model" }

// elementDigest sums up what the site file says of an element. The figures are
// rounded, since their last bits can differ from one processor to another.
func elementDigest(link *channel.Link) string {
	p := &link.Panel
	figures := []float64{link.Wavelength, p.ElementWidth, p.ElementHeight, p.CosineExponent}
	for _, state := range p.States {
		figures = append(figures, real(state), imag(state))
	}
	text := []byte(p.Model)
	for _, f := range figures {
		text = fmt.Appendf(text, " %d", int64(math.Round(f*1e9)))
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// fits reports whether c was measured under this site file's word on the elements.
func (c *characterization) fits(siteLink *channel.Link) bool {
	return c.SiteElement == elementDigest(siteLink) && len(c.States) == len(siteLink.Panel.States)
}

// openElementFile returns the file and the characterization to start with.
func openElementFile(config Config) (*keptFile[storedElement], storedElement) {
	file := store.NewFile[storedElement](config.Dir, config.Panel.Name, "element", elementVersion)
	f := &keptFile[storedElement]{file: file, log: config.Log}
	switch found, err := file.Load(); {
	case err != nil:
		f.report(fmt.Sprintf("the characterization file %v, so the site file's element model is in use; "+
			"characterize the panel again or clear its characterization, which keeps a copy of the file", err))
	case found == nil || found.Characterization == nil:
	case found.Characterization.fits(&config.Panel.Link):
		return f, *found
	default:
		config.Log.Warn("the site file's element keys or carrier were edited, so they replace the characterization",
			"dropped", fmt.Sprintf("%+v", *found.element()))
		f.saveOrRetry(storedElement{})
	}
	return f, storedElement{}
}
