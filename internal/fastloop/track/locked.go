package track

// IsLocked reports whether a track's last step left it locked. The next step of any other is a search.
func (s *Set) IsLocked(id string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.entries[id]
	return e != nil && e.fix.State == Locked
}
