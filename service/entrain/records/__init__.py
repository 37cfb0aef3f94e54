"""What the box keeps about playing: takes, profiles and backups, and the reading of takes from files."""
