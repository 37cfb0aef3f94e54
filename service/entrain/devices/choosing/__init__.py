"""Which of the plugged-in speakers, microphones and pads the box uses, and what it remembers of that."""
