"""From light frames to LEDs, or to a terminal."""
