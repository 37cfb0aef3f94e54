"""Pieces from MIDI and MusicXML files, and following a recorded performance through one."""
