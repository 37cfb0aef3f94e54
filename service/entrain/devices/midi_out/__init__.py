"""MIDI clock and the band's notes, for other instruments."""
