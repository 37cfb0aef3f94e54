"""Fetch Debian packages for a guest, whatever the host's own release and architecture are."""

import subprocess
from collections.abc import Iterable
from pathlib import Path

from deploy.vm.machines import Machine

MIRROR = "http://deb.debian.org/debian"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def run(*command: str | Path, cwd: Path | None = None, given: str | None = None) -> str:
    return subprocess.run(command, check=True, cwd=cwd, input=given, stdout=subprocess.PIPE, text=True).stdout


class Archive:
    """The host's apt, with lists of its own in `folder`. `installed` is the guest's dpkg status file."""

    def __init__(self, machine: Machine, folder: Path, installed: str = "") -> None:
        (folder / "lists/partial").mkdir(parents=True)
        (folder / "status").write_text(installed)
        (folder / "sources.list").write_text(f"deb [signed-by={KEYRING}] {MIRROR} {machine.suite} main\n")
        options = {
            "APT::Architecture": machine.architecture,
            "APT::Architectures": machine.architecture,
            "APT::Install-Recommends": "false",
            "APT::Sandbox::User": "root",
            "Dir::Cache": folder,
            "Dir::Etc::SourceList": folder / "sources.list",
            "Dir::Etc::SourceParts": "-",
            "Dir::State": folder,
            "Dir::State::status": folder / "status",
        }
        self._options = [f"--option={name}={value}" for name, value in options.items()]
        run("apt-get", *self._options, "update", "--error-on=any")

    def fetch(self, packages: Iterable[str], folder: Path) -> list[Path]:
        """Download the packages, with whatever they need that the guest does not have."""
        (folder / "partial").mkdir(parents=True)
        into = f"--option=Dir::Cache::archives={folder}"
        run("apt-get", *self._options, into, "install", "--yes", "--download-only", *packages)
        return sorted(folder.glob("*.deb"))
