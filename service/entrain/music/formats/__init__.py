"""Sound files, MusicXML and ABC, checked against their limits as they are read."""
