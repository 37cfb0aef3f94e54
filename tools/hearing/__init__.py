"""Fits the note and onset detectors to random music that is made here, so that no recording is needed."""
