"""Builds a mode from the settings, for the daemon too, and plays stored or simulated hits through it."""
