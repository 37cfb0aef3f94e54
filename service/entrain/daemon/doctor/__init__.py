"""Checks of a box, each with the way to mend it."""
