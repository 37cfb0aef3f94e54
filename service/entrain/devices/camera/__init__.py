"""A nod to a camera as a cue. It runs in a process of its own, and keeps no picture."""
