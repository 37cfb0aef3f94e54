"""`entrain settings`"""

from pathlib import Path
from typing import Annotated

import typer

from entrain.base.settings.load import commented_defaults, load_settings
from entrain.cli.common import printable


def settings(file: Annotated[Path | None, typer.Argument(help="The file to check.")] = None) -> None:
    """Print the default settings with their comments, or check a file."""
    if file is None:
        print(commented_defaults(), end="")
    else:
        load_settings(file, file)
        print(f"{printable(file)}: the settings are good")
