"""Chord symbols, and songs as people type them: chord charts, ChordPro, and chords over lyrics."""
