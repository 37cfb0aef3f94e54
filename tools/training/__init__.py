"""Rebuilds the tracker's weights: `make weights GROOVE=folder`."""
