"""The jam: the players lead, and the band follows."""
