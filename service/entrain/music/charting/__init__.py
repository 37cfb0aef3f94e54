"""From a song to the notes of a game."""

RATE_HZ = 32_000  # at which songs are analysed and kept
