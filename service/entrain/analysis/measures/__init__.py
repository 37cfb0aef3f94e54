"""Each measure is one pure function. Negative is early, and None or NaN means that there was not enough playing."""

FEWEST = 8  # notes or positions, for any figure that sums up a take
ON_TIME_MS = 60
FALSE_CLAIMS = 0.01  # of the reports on players of whom a kind of claim is untrue, the share that may make it
