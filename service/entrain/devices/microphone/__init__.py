"""A microphone as a source of hits and of tones. Sound passes through, and none is kept."""

RATE_HZ = 16_000
BLOCK = 128  # samples: 8 ms
