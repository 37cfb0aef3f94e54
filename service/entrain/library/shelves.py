"""The whole library of one box."""

from pathlib import Path
from typing import Any

from entrain.library.pieces import read_piece
from entrain.library.shelf import Shelf
from entrain.library.songs import read_song
from entrain.library.styles import read_style
from entrain.settings.places import find_places


class Library:
    def __init__(self, data: Path | None = None) -> None:
        self.data = data or find_places().data
        self.styles = Shelf("style", self.data, (".toml",), read_style)
        self.songs = Shelf("song", self.data, (".json",), read_song)
        self.pieces = Shelf("piece", self.data, (".json", ".toml"), read_piece)
        self.shelves: dict[str, Shelf[Any]] = {"style": self.styles, "song": self.songs, "piece": self.pieces}

    def marks_path(self, piece: str) -> Path:
        self.pieces.path(piece)
        return self.pieces.folder / f"{piece}.marks"
