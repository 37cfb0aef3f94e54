"""Debian guests that stand in for a Pi, under software emulation and reachable only from 127.0.0.1."""
