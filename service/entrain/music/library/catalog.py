"""The files of one kind, by name. A name is never a path."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from entrain.base.errors import EntrainError, quote

NAME = r"^[a-z0-9][a-z0-9-]{0,47}$"
SHIPPED = Path(str(files("entrain_sounds")))
MOST_ITEMS = 500


class Titled(Protocol):
    @property
    def title(self) -> str: ...


Item = TypeVar("Item", bound=Titled)


@dataclass(frozen=True)
class Catalog(Generic[Item]):
    kind: str
    data: Path
    suffixes: tuple[str, ...]  # of an item's main file; the first is that of one that is added
    read: Callable[[Path], Item]

    @property
    def folder(self) -> Path:
        return self.data / f"{self.kind}s"

    def names(self) -> list[str]:
        return sorted(self._paths())

    def path(self, name: str) -> Path:
        if name not in (paths := self._paths()):
            raise EntrainError(f"there is no {self.kind} {quote(name)}: choose from {', '.join(sorted(paths)[:12])}")
        return paths[name]

    def __getitem__(self, name: str) -> Item:
        return self.read(self.path(name))

    def titles(self) -> dict[str, str]:
        """A damaged item is listed by its name, so that it can be removed."""
        titles = {}
        for name, path in sorted(self._paths().items()):
            titles[name] = name
            with suppress(EntrainError):
                titles[name] = self.read(path).title
        return titles

    def is_own(self, name: str) -> bool:
        return self.path(name).parent == self.folder

    def place_for(self, title: str) -> Path:
        """A free place, so that nothing is ever overwritten."""
        if len(taken := self._paths()) >= MOST_ITEMS:
            raise EntrainError(f"the box holds {MOST_ITEMS} {self.kind}s: remove one first")
        plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall(r"[a-z0-9]+", plain))[:40] or self.kind
        names = (f"{stem}-{copy}" if copy > 1 else stem for copy in count(1))
        return self.folder / (next(name for name in names if name not in taken) + self.suffixes[0])

    def remove(self, name: str) -> None:
        if not self.is_own(name):
            raise EntrainError(f"{name} comes with the box, and cannot be removed")
        try:
            for path in self.folder.glob(f"{name}.*"):
                path.unlink()
        except OSError as error:
            raise EntrainError(
                f"{name} cannot be removed: {error.strerror}: check the permissions of its folder"
            ) from None

    def _paths(self) -> dict[str, Path]:
        """A user's own item keeps its name even if a later release ships another by that name."""
        return {
            path.stem: path
            for folder in (SHIPPED / self.folder.name, self.folder)
            for suffix in self.suffixes
            for path in folder.glob(f"*{suffix}")
            if re.match(NAME, path.stem)
        }


def as_title(text: str) -> str:
    """One short line."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())[:80] or "Untitled"
