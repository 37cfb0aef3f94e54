"""Build a guest's second disk, with all that a deploy will fetch, since the guest has no network."""

import sys
import tomllib
from pathlib import Path

from deploy.vm.archive import Archive, run
from deploy.vm.machines import Machine

ROOT = Path(__file__).parents[2]


def _packages() -> list[str]:
    return [name for path in sorted(ROOT.glob("deploy/files/*packages.txt")) for name in path.read_text().split()]


def _wheels() -> list[str]:
    """Leave out python-rtmidi, which has no wheel for Trixie's Python and so comes from apt."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    needs = [need for need in needs if not need.startswith("python-rtmidi")]
    return [*needs, "gpiozero", "opencv-python-headless", "pytest", "setuptools", "wheel"]


def recipe() -> str:
    """Return all that decides what the disk holds."""
    return repr((_packages(), _wheels()))


def build(machine: Machine, image: Path, scratch: Path) -> None:
    """Write `stock` to the folder `image`, which holds the card."""
    debs, wheels = scratch / "tree/debs", scratch / "tree/wheels"
    Archive(machine, scratch / "apt", (image / "status").read_text()).fetch(_packages(), debs)
    (debs / "Packages").write_text(run("dpkg-scanpackages", ".", cwd=debs))
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", f"--dest={wheels}"]
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 37))]  # Bookworm has glibc 2.36
    platforms = [f"--platform={tag}_{machine.processor}" for tag in tags]
    run(*download, "--only-binary=:all:", f"--python-version={machine.python}", *platforms, *_wheels())
    run(*download, "--no-binary=rpi-ws281x", "rpi-ws281x")
    (image / "stock").unlink(missing_ok=True)
    run("mke2fs", "-q", "-t", "ext4", "-d", scratch / "tree", image / "stock", "1G")
