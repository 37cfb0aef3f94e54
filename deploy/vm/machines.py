"""The two guests, and how QEMU starts each."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Machine:
    architecture: str  # as Debian names it
    processor: str  # as QEMU and Python's wheels name it
    suite: str
    python: str
    board: str
    cpu: str
    serial_port: str

    def qemu(self, image: Path, kernel_options: str = "") -> list[str]:
        """Return the command that boots the kernel in the folder `image`. The caller adds disks and devices."""
        # The last three spare the emulator work that protects nothing here.
        options = f"console={self.serial_port} quiet net.ifnames=0 mitigations=off init_on_alloc=0 norandmaps"
        return [
            *(f"qemu-system-{self.processor}", "-nodefaults", "-accel", "tcg", "-display", "none"),
            *("-machine", self.board, "-cpu", self.cpu, "-m", "2048", "-device", "virtio-rng-pci"),
            *("-kernel", str(image / "vmlinuz"), "-initrd", str(image / "initrd")),
            *("-append", f"{options} {kernel_options}"),
        ]


MACHINES = {
    # Nehalem is the oldest processor that numpy's wheels run on, and the Cortex-A72 is the Pi 4's.
    "amd64": Machine("amd64", "x86_64", "bookworm", "3.11", "pc", "Nehalem", "ttyS0"),
    "arm64": Machine("arm64", "aarch64", "trixie", "3.13", "virt", "cortex-a72", "ttyAMA0"),
}
