"""Pages for therapists. Each is one HTML file that needs nothing else."""
