"""Song mode: the box accompanies a known piece, at the player's pace. Inside, times are seconds as floats."""
