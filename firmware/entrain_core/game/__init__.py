"""The rhythm game: a song plays, and its notes travel along the strips to be hit."""
