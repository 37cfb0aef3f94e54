"""Measures how well the band keeps time, beside the method of the paper: `make accuracy [GROOVE=folder]`."""
