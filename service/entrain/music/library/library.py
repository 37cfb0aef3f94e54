"""The whole library of one box."""

from pathlib import Path
from typing import Any

from entrain.base.settings.places import find_places
from entrain.music.library.catalog import Catalog
from entrain.music.library.pieces import read_piece
from entrain.music.library.recordings import SLICES, slices_of
from entrain.music.library.songs import read_song, sound_of
from entrain.music.library.styles import read_style


class Library:
    def __init__(self, data: Path | None = None) -> None:
        self.data = data or find_places().data
        self.styles = Catalog("style", self.data, (".toml",), read_style)
        self.songs = Catalog("song", self.data, (".json",), read_song)
        self.pieces = Catalog("piece", self.data, (".json", ".toml"), read_piece)
        self.catalogs: dict[str, Catalog[Any]] = {"style": self.styles, "song": self.songs, "piece": self.pieces}

    def song_font(self, song: str) -> Path:
        """`song` is a song's name for the game's sound, and ends in `SLICES` for the sound that follows players."""
        chart = self.songs.path(song.removesuffix(SLICES))
        return sound_of(slices_of(chart) if song.endswith(SLICES) else chart)

    def marks_path(self, piece: str) -> Path:
        self.pieces.path(piece)
        return self.pieces.folder / f"{piece}.marks"
