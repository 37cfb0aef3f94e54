"""What can be said of a take with all of it in view. Times here are in seconds."""
