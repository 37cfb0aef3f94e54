"""How well the players play together, and how each hit was timed. Integers only."""
