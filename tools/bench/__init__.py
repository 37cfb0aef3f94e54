"""Speed, delay and memory: `make bench`. It reports figures and judges nothing."""
