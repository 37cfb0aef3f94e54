"""Run the guest, and do to it what life in a clinic does."""

import socket
import subprocess
import time
from pathlib import Path

_BOOT_S = 400


class Guest:
    def __init__(self, image: Path, folder: Path) -> None:
        """Its changes go to a disk of its own in `folder`, so that every run starts from a fresh card."""
        self.ssh_config = folder / "ssh_config"
        self.sound = folder / "speaker.wav"
        self._image, self._folder = image, folder
        self._qemu: subprocess.Popen[bytes] | None = None
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            self._port, self.console_port = one.getsockname()[1], other.getsockname()[1]
        self.ssh_config.write_text(
            f"Hostname 127.0.0.1\nPort {self._port}\nIdentityFile {image / 'key'}\nIdentitiesOnly yes\n"
            f"UserKnownHostsFile {folder / 'known_hosts'}\nStrictHostKeyChecking accept-new\nLogLevel ERROR\n"
        )
        backing = ["-b", str(image / "base.img"), "-F", "raw"]
        subprocess.run(["qemu-img", "create", "-q", "-f", "qcow2", *backing, folder / "card.qcow2"], check=True)

    def power_on(self) -> None:
        forwards = (
            f"hostfwd=tcp:127.0.0.1:{ours}-:{its}" for ours, its in ((self._port, 22), (self.console_port, 443))
        )
        options = {
            "-accel": "tcg",
            "-cpu": "Nehalem",  # the oldest that numpy's wheels run on
            "-smp": "2",
            "-m": "1024",
            "-display": "none",
            "-kernel": str(self._image / "vmlinuz"),
            "-initrd": str(self._image / "initrd.img"),
            "-append": "root=/dev/vda ro console=ttyS0 quiet mitigations=off init_on_alloc=0 norandmaps",
            "-drive": f"file={self._folder / 'card.qcow2'},if=virtio",
            "-netdev": f"user,id=wire,restrict=on,{','.join(forwards)}",
            "-audiodev": f"wav,id=room,path={self.sound},out.frequency=48000",
            "-monitor": f"unix:{self._folder / 'monitor'},server,nowait",
            "-serial": f"file:{self._folder / 'console.log'}",
        }
        devices = ["virtio-net-pci,netdev=wire", "virtio-rng-pci", "qemu-xhci", "i6300esb"]
        words = [word for pair in (*options.items(), *(("-device", device) for device in devices)) for word in pair]
        self._qemu = subprocess.Popen(["qemu-system-x86_64", "-nodefaults", *words], stdin=subprocess.DEVNULL)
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

    def run(self, command: str, given: str = "") -> str:
        """As root."""
        done = self._ssh(command, given)
        if done.returncode:
            raise OSError(f"{command} exited with {done.returncode}: {done.stdout}{done.stderr}")
        return done.stdout.strip()

    def plug_speaker(self) -> None:
        self._tell_monitor("device_add usb-audio,id=speaker,audiodev=room")

    def pull_speaker(self) -> None:
        self._tell_monitor("device_del speaker")

    def _ssh(self, command: str, given: str = "") -> subprocess.CompletedProcess[str]:
        ssh = ["ssh", "-F", str(self.ssh_config), "-o", "BatchMode=yes", "-o", "ConnectTimeout=20", "root@127.0.0.1"]
        return subprocess.run([*ssh, command], input=given, capture_output=True, text=True, timeout=600, check=False)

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
