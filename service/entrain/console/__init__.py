"""The therapist's console: a web server in a process of its own."""
