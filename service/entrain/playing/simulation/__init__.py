"""Simulated players, for the demo, the tests and training. They are models of people, not recordings."""
