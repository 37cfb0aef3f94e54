"""Read and check the settings file."""

from importlib.resources import files
from pathlib import Path

from entrain.base.files.reading import read_toml
from entrain.base.settings.schema import Settings


def load_settings(path: Path | None, usual: Path) -> Settings:
    """A file that was asked for must exist; the usual one need not."""
    if path is None and not usual.exists():
        return Settings()
    return read_toml(path or usual, Settings)


def commented_defaults() -> str:
    return (files("entrain.base.settings") / "default.toml").read_text("utf-8")
