"""`entrain settings`"""

from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.settings.load import commented_defaults, load_settings
from entrain.cli.common import printable


def settings(
    file: Annotated[Path | None, typer.Argument(help="The file to check.")] = None,
    any_music: Annotated[bool, typer.Option("--any-music", hidden=True)] = False,  # a new box has no library yet
) -> None:
    """Print the default settings with their comments, or check a file."""
    if file is None:
        print(commented_defaults(), end="")
    else:
        from entrain.music.library.library import Library

        read, library = load_settings(file, file), Library()
        for kind, name in (("style", read.jam.style), ("song", read.game.song), ("piece", read.song.piece)):
            try:
                library.catalogs[kind].path(name)
            except EntrainError as error:
                if not any_music:
                    raise EntrainError(f"{printable(file)}: {error}") from None
        print(f"{printable(file)}: the settings are good")
