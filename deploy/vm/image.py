"""Bring a guest's disks up to date, as in `python -m deploy.vm.image arm64 FOLDER`. It needs root, and Debian."""

import sys
import tempfile
from pathlib import Path

from deploy.vm import card, stock
from deploy.vm.machines import MACHINES, Machine


def update(machine: Machine, image: Path) -> None:
    """Build each disk whose recipe has changed. The stock completes one particular card, so it goes with the card."""
    for name, recipe, build in (("card", card.recipe(machine), card.build), ("stock", stock.recipe(), stock.build)):
        built_from = image / f"{name}.recipe"
        if built_from.exists() and built_from.read_text() == recipe:
            continue
        print(f"Building the {name} of the {machine.architecture} guest in {image}", flush=True)
        if name == "card":
            for old in image.glob("*"):
                old.unlink()
        image.mkdir(parents=True, exist_ok=True)
        built_from.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            build(machine, image, Path(scratch))
        built_from.write_text(recipe)


if __name__ == "__main__":
    update(MACHINES[sys.argv[1]], Path(sys.argv[2]).resolve() / sys.argv[1])
