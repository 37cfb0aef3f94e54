"""What the box can play: the library, and the reading of styles, songs and pieces into it."""
