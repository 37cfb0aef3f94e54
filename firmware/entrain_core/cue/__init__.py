"""The cue: the box leads, and the players follow. The exercises and the assessment are kinds of cue."""
