"""Beats found in hindsight."""
