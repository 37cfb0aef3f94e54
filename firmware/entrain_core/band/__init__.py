"""The band, and the instruments of the players."""
