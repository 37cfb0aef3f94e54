"""Each measure is one pure function. Negative is early, and None or NaN means that there was not enough playing."""

FEWEST = 8  # notes or positions, for any figure that sums up a take
