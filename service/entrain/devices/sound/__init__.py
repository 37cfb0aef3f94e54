"""From notes to sound, on a speaker or in a file."""
