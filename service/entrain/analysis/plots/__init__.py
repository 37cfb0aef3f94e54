"""The plots of one take, drawn with matplotlib."""
