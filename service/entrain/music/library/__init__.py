"""What the box can play: styles, songs and pieces, those that ship and those that users add."""
