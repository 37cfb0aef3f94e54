"""From pads and keys to hits."""
