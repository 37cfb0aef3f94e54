"""The cue: the box leads with a steady beat, and the players follow."""
