"""Takes: recording them, keeping them, and moving them in and out."""
