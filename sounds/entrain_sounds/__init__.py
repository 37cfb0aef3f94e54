"""What the band knows, as data."""
