"""Pieces from MIDI and MusicXML files."""
