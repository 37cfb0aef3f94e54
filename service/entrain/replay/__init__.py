"""Replay a take through the live code, and show what happened."""
