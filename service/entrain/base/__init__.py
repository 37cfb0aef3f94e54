"""What every layer needs: settings, errors, the clock, and safe reading and writing of files."""
