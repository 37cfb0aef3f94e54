"""Build the guest's disk: a bare system like a fresh card's, and local copies of all that a deploy will fetch.

It needs root, and Debian 12 or 13 on amd64: the guest is built from the host's own release and package sources.
"""

import platform
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
LOGIN, SUDO_PASSWORD = "technician", "only in the guest"

_BASE = """systemd-sysv udev dbus openssh-server sudo python3 python3-apt linux-image-amd64 iproute2 e2fsprogs kmod
procps"""
_MASKED = "apt-daily.timer apt-daily-upgrade.timer e2scrub_all.timer fstrim.timer systemd-networkd-wait-online.service"
_FILES = {
    "etc/fstab": "/dev/vda / ext4 defaults 0 1\n",
    "etc/hostname": "guest\n",
    "etc/hosts": "127.0.0.1 localhost guest\n",
    "etc/resolv.conf": "",
    "etc/systemd/network/wired.network": "[Match]\nName=e*\n[Network]\nAddress=10.0.2.15/24\n",
    "etc/apt/sources.list": "deb [trusted=yes] file:/srv/debs ./\n",
    "etc/ssh/sshd_config.d/keys.conf": "AuthorizedKeysFile /etc/ssh/authorized_keys\n",
    "etc/pip.conf": "[global]\nno-index = true\nfind-links = /srv/wheels\n",
    # These are as Raspberry Pi OS has them, and so are the groups gpio and spi.
    "etc/NetworkManager/system-connections/.keep": "",
    "boot/firmware/config.txt": "dtparam=audio=on\n\n[cm5]\ndtoverlay=dwc2,dr_mode=host\n",
    "boot/firmware/cmdline.txt": "console=tty1 root=/dev/vda rootwait\n",
    "usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf": "[Journal]\nStorage=volatile\n",
}


def _run(*command: str | Path, cwd: Path | None = None, given: str | None = None) -> str:
    return subprocess.run(command, check=True, cwd=cwd, input=given, stdout=subprocess.PIPE, text=True).stdout


def build(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    tree = folder / "tree"
    tree.mkdir(parents=True)
    sources = [path for pattern in ("sources.list", "sources.list.d/*") for path in Path("/etc/apt").glob(pattern)]
    suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
    options = ["--quiet", "--mode=root", "--variant=apt", f"--include={','.join(_BASE.split())}"]
    _run("mmdebstrap", *options, suite, tree, *(path for path in sources if path.suffix in (".list", ".sources")))
    _configure(tree, folder / "key")
    _stock_debs(tree)
    _stock_wheels(tree)
    for name in ("vmlinuz", "initrd.img"):
        shutil.copyfile(next((tree / "boot").glob(f"{name}-*")), folder / name)
    _run("mke2fs", "-q", "-t", "ext4", "-d", tree, folder / "draft.img", "5G")
    shutil.rmtree(tree)
    (folder / "draft.img").rename(folder / "base.img")


def _configure(tree: Path, key: Path) -> None:
    for source in (tree / "etc/apt/sources.list.d").iterdir():
        source.unlink()
    _run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "guest", "-f", key)
    keys = {"etc/ssh/authorized_keys": key.with_suffix(".pub").read_text()}
    for name, text in {**_FILES, **keys}.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).unlink(missing_ok=True)
        (tree / name).write_text(text)
    for group in ("gpio", "spi"):
        _run("chroot", tree, "groupadd", "--system", group)
    _run("chroot", tree, "useradd", "--create-home", "--groups=sudo", "--shell=/bin/bash", LOGIN)
    _run("chroot", tree, "chpasswd", given=f"{LOGIN}:{SUDO_PASSWORD}\n")
    _run("systemctl", "--quiet", f"--root={tree}", "enable", "systemd-networkd")
    _run("systemctl", "--quiet", f"--root={tree}", "mask", *_MASKED.split())


def _stock_debs(tree: Path) -> None:
    debs = tree / "srv/debs"
    (debs / "partial").mkdir(parents=True)
    options = {
        "Dir::State::status": tree / "var/lib/dpkg/status",
        "Dir::Cache::archives": debs,
        "APT::Sandbox::User": "root",
    }
    packages = (ROOT / "deploy/files/packages.txt").read_text().split()
    settings = [f"--option={name}={value}" for name, value in options.items()]
    _run("apt-get", "install", "--yes", "--download-only", "--no-install-recommends", *settings, *packages)
    (debs / "Packages").write_text(_run("dpkg-scanpackages", ".", cwd=debs))


def _stock_wheels(tree: Path) -> None:
    """All but python-rtmidi, which has no wheel for Trixie's Python and so must come from apt."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    needs = [need for need in needs if "rtmidi" not in need]
    python = _run("chroot", tree, "/usr/bin/python3", "--version").split()[1]
    options = ["--quiet", "--only-binary=:all:", f"--python-version={python}", f"--dest={tree / 'srv/wheels'}"]
    _run(sys.executable, "-m", "pip", "download", *options, *needs, "gpiozero", "pytest", "opencv-python-headless")


if __name__ == "__main__":
    build(Path(sys.argv[1]).resolve())
