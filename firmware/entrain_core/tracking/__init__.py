"""Finds the pulse in the hits of all players. Integers only; docs/tracker.md explains the method."""
