"""Sound files and MusicXML, checked against their limits as they are read."""
