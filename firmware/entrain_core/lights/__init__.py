"""Light frames: where things go on the strips, and the limits that every frame passes."""
