"""Run a guest, and do to it what life in a clinic does."""

import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from deploy.vm.machines import MACHINES

T = TypeVar("T")

_BOOT_S = 600
_LONGEST_COMMAND_S = 1800


class Guest:
    """Its clock counts instructions, a nanosecond each, which is about the speed of one core of a Pi 4.

    So its watchdogs and its audio keep time however slow or busy the host is, and its seconds outlast the host's.
    """

    def __init__(self, image: Path, folder: Path) -> None:
        """Its changes go to a disk of its own in `folder`, so that every run starts from a fresh card."""
        self.machine = MACHINES[image.name]
        self.ssh_config = folder / "ssh_config"
        self.sound = folder / "speaker.wav"
        self._image, self._folder = image, folder
        self._qemu: subprocess.Popen[bytes] | None = None
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            self._port, self.console_port = one.getsockname()[1], other.getsockname()[1]
        self.ssh_config.write_text(
            f"Hostname 127.0.0.1\nPort {self._port}\nIdentityFile {image / 'key'}\nIdentitiesOnly yes\n"
            f"UserKnownHostsFile {folder / 'known_hosts'}\nStrictHostKeyChecking accept-new\nLogLevel ERROR\n"
            # A login costs the guest seconds, so all commands share one.
            f"ControlMaster auto\nControlPath {folder / 'ssh-%r'}\nControlPersist 600\nServerAliveInterval 60\n"
        )
        backing = ["-b", str(image / "card"), "-F", "raw"]
        subprocess.run(["qemu-img", "create", "-q", "-f", "qcow2", *backing, folder / "card.qcow2"], check=True)

    def power_on(self) -> None:
        forwards = (
            f"hostfwd=tcp:127.0.0.1:{ours}-:{its}" for ours, its in ((self._port, 22), (self.console_port, 443))
        )
        options = [
            ("-icount", "shift=0"),
            ("-drive", f"file={self._folder / 'card.qcow2'},if=virtio"),
            ("-drive", f"file={self._image / 'stock'},if=virtio,format=raw,readonly=on"),
            ("-netdev", f"user,id=wire,restrict=on,{','.join(forwards)}"),
            ("-audiodev", f"wav,id=room,path={self.sound},out.frequency=48000"),
            ("-audiodev", "none,id=nowhere"),
            ("-monitor", f"unix:{self._folder / 'monitor'},server,nowait"),
            ("-serial", f"file:{self._folder / 'console.log'}"),
            *(("-device", device) for device in ("virtio-net-pci,netdev=wire,romfile=", "qemu-xhci", "i6300esb")),
        ]
        command = [*self.machine.qemu(self._image), *(word for option in options for word in option)]
        self._qemu = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        deadline_s = time.monotonic() + _BOOT_S
        while self._ssh("true").returncode:
            if time.monotonic() > deadline_s or not self.is_on():
                raise TimeoutError(f"the guest did not boot: see {self._folder / 'console.log'}")
            time.sleep(2)

    def is_on(self) -> bool:
        return self._qemu is not None and self._qemu.poll() is None

    def cut_power(self) -> None:
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()

    def run(self, command: str, given: str | bytes = "") -> str:
        """Run a command as root, with `given` as its input."""
        done = self._ssh(command, given.encode() if isinstance(given, str) else given)
        printed = done.stdout.decode(errors="replace").strip()
        if done.returncode:
            raise OSError(f"{command} exited with {done.returncode}: {printed} {done.stderr.decode(errors='replace')}")
        return printed

    def wait_for(self, condition: Callable[[], T], what: str, patience_s: float = 60) -> T:
        """Wait until the condition holds, for so many of the guest's own seconds."""
        deadline_s = self._uptime_s() + patience_s
        while True:
            with suppress(OSError):
                if outcome := condition():
                    return outcome
            if self._uptime_s("sleep 0.5") > deadline_s:
                raise AssertionError(f"waited in vain for {what}")

    def plug_speaker(self, socket_number: int = 1) -> None:
        """Only the speaker in socket 1 is heard in the file `sound`."""
        where = "room" if socket_number == 1 else "nowhere"
        self._tell_monitor(f"device_add usb-audio,id=speaker{socket_number},audiodev={where},port={socket_number}")

    def pull_speaker(self, socket_number: int = 1) -> None:
        self._tell_monitor(f"device_del speaker{socket_number}")

    def _uptime_s(self, after: str = "true") -> float:
        return float(self.run(f"{after}; cat /proc/uptime").split()[0])

    def _ssh(self, command: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        ssh = ["ssh", "-F", str(self.ssh_config), "-o", "BatchMode=yes", "-o", "ConnectTimeout=60", "root@127.0.0.1"]
        return subprocess.run(
            [*ssh, command], input=given, capture_output=True, timeout=_LONGEST_COMMAND_S, check=False
        )

    def _tell_monitor(self, command: str) -> None:
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.settimeout(30)
            monitor.connect(str(self._folder / "monitor"))
            monitor.sendall(f"{command}\n".encode())
            said = b""
            while said.count(b"(qemu)") < 2 and (more := monitor.recv(4096)):
                said += more
        if b"Error" in said:
            raise OSError(said.decode(errors="replace"))
