"""Build a guest's card: a system like a fresh Raspberry Pi OS Lite, and the kernel that boots it."""

import lzma
import shutil
import subprocess
from pathlib import Path

from deploy.vm.archive import KEYRING, MIRROR, Archive, run
from deploy.vm.machines import Machine

LOGIN, SUDO_PASSWORD = "technician", "only in the guest"

_SYSTEM = """alsa-utils apt dbus dnsmasq-base e2fsprogs iproute2 iw kmod network-manager openssh-server procps python3
python3-apt sudo systemd-sysv udev wpasupplicant"""
# A deploy would install these, which takes an emulated processor a quarter of an hour. It still installs the rest.
_LARGE = "ffmpeg libfluidsynth3 python3-numpy python3-pip python3-venv"
_PACKAGES = f"{_SYSTEM} {_LARGE}".split()
_MASKED = """apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer e2scrub_all.timer e2scrub_reap.service
fstrim.timer getty.target NetworkManager-wait-online.service"""
_BOOT_MODULES = ("virtio_pci", "virtio_blk", "crc32c_generic", "ext4")

_FILES = {
    "etc/fstab": "/dev/vda / ext4 noatime 0 1\n/dev/vdb /srv ext4 ro 0 0\n",
    "etc/hostname": "guest\n",
    "etc/hosts": "127.0.0.1 localhost guest\n",
    "etc/resolv.conf": "",
    "etc/NetworkManager/system-connections/wired.nmconnection": (
        "[connection]\nid=wired\ntype=ethernet\n[ipv4]\nmethod=manual\naddress1=10.0.2.15/24\n[ipv6]\nmethod=disabled\n"
    ),
    "etc/apt/sources.list": "deb [trusted=yes] file:/srv/debs ./\n",
    "etc/pip.conf": "[global]\nno-index = true\nfind-links = /srv/wheels\n",
    "etc/ssh/sshd_config.d/keys.conf": "AuthorizedKeysFile /etc/ssh/authorized_keys\n",
    # The rest are as Raspberry Pi OS has them.
    "boot/firmware/cmdline.txt": "console=tty1 root=/dev/vda rootwait\n",
    "boot/firmware/config.txt": "dtparam=audio=on\n\n[cm5]\ndtoverlay=dwc2,dr_mode=host\n",
    "etc/sudoers.d/010_global-tty": "Defaults timestamp_type=global\n",
    "usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf": "[Journal]\nStorage=volatile\n",
    "var/lib/NetworkManager/NetworkManager.state": "[main]\nWirelessEnabled=false\n",
}
_CONFIGURE = f"""
cp --recursive /files/. / && rm -r /files
chmod 600 /etc/NetworkManager/system-connections/*
groupadd --system gpio
groupadd --system spi
useradd --create-home --groups=sudo --shell=/bin/bash {LOGIN}
echo '{LOGIN}:{SUDO_PASSWORD}' | chpasswd
systemctl --quiet --root=/ mask {" ".join(_MASKED.split())}
"""
# The host cannot run another architecture's install scripts, so the guest runs them as its first program.
_INSTALL = f"""#!/bin/sh -e
export PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive
mount -t proc proc /proc
mount -o remount,rw /dev/vda /
ln -s mawk /usr/bin/awk
dpkg="dpkg --force-depends --force-unsafe-io --force-confnew"
$dpkg --install /debs/base-passwd_*
$dpkg --install /debs/base-files_* /debs/dpkg_* /debs/libc6_* /debs/debconf_*
$dpkg --skip-same-version --unpack /debs/*
$dpkg --configure --pending
{_CONFIGURE}
rm -r /debs
touch /installed
sync
echo u > /proc/sysrq-trigger
sleep 2
"""


def recipe(machine: Machine) -> str:
    """Return all that decides what a card holds."""
    return repr((machine.suite, _PACKAGES, _BOOT_MODULES, _FILES, _INSTALL))


def build(machine: Machine, image: Path, scratch: Path) -> None:
    """Write `card`, `vmlinuz`, `initrd`, the login's `key` and dpkg's `status` to the folder `image`."""
    tree, archive = scratch / "tree", Archive(machine, scratch / "apt")
    is_native = run("dpkg", "--print-architecture").strip() == machine.architecture
    if is_native:
        options = ["--quiet", "--mode=root", "--variant=apt", f"--keyring={KEYRING}"]
        run("mmdebstrap", *options, f"--include={','.join(_PACKAGES)}", machine.suite, tree, MIRROR)
    else:
        for deb in archive.fetch(["?essential", "mawk", *_PACKAGES], scratch / "debs"):
            _extract(deb, tree)
            _copy_uncompressed(deb, tree / "debs", scratch)
        _write(tree, {"install": _INSTALL})
        (tree / "install").chmod(0o755)
    _add_kernel(machine, archive, tree, image, scratch)
    run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "guest", "-f", image / "key")
    _write(tree / "files", {**_FILES, "etc/ssh/authorized_keys": (image / "key.pub").read_text()})
    if is_native:
        (tree / "etc/resolv.conf").unlink(missing_ok=True)
        run("chroot", tree, "sh", "-ec", _CONFIGURE)
    run("mke2fs", "-q", "-t", "ext4", "-d", tree, image / "card", "8G")
    if not is_native:
        _install_in_guest(machine, image)
    (image / "status").write_text(run("debugfs", "-R", "cat /var/lib/dpkg/status", image / "card"))


def _write(tree: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(text)


def _extract(deb: Path, tree: Path) -> None:
    tree.mkdir(exist_ok=True)
    files = subprocess.run(["dpkg-deb", "--fsys-tarfile", deb], check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "--extract", "--keep-directory-symlink", "--directory", tree], input=files, check=True)


def _copy_uncompressed(deb: Path, folder: Path, scratch: Path) -> None:
    """Spare the emulated processor minutes of unpacking."""
    folder.mkdir(exist_ok=True)
    (scratch / "debian-binary").write_text("2.0\n")
    for member, option in (("control.tar", "--ctrl-tarfile"), ("data.tar", "--fsys-tarfile")):
        with (scratch / member).open("wb") as file:
            subprocess.run(["dpkg-deb", option, deb], check=True, stdout=file)
    run("ar", "rcS", folder / deb.name, "debian-binary", "control.tar", "data.tar", cwd=scratch)


def _add_kernel(machine: Machine, archive: Archive, tree: Path, image: Path, scratch: Path) -> None:
    """Unpack Debian's kernel, and give it an initrd that only mounts the card: Debian's own takes minutes to make."""
    initrd = scratch / "initrd"
    for deb in archive.fetch([f"linux-image-{machine.architecture}", "busybox-static"], scratch / "kernel"):
        if deb.name.startswith(("linux-image", "linux-modules", "linux-binary")):
            _extract(deb, tree)
        elif deb.name.startswith("busybox-static"):
            _extract(deb, initrd)
    kernel = next((tree / "boot").glob("vmlinuz-*"))
    shutil.copyfile(kernel, image / "vmlinuz")
    version = kernel.name.removeprefix("vmlinuz-")
    run("depmod", "--basedir", tree, version)
    steps = run("modprobe", "--dirname", tree, "--set-version", version, "--show-depends", "--all", *_BOOT_MODULES)
    modules = dict.fromkeys(Path(step.split()[1]) for step in steps.splitlines() if step.startswith("insmod"))
    for number, module in enumerate(modules):
        code = module.read_bytes()
        (initrd / f"{number:02}.ko").write_bytes(lzma.decompress(code) if module.suffix == ".xz" else code)
    busybox = "/" + str(next(initrd.glob("**/bin/busybox")).relative_to(initrd))
    script = f"""#!{busybox} sh
{busybox} mkdir -p /tools && {busybox} --install -s /tools && PATH=/tools
for module in /*.ko; do insmod $module; done
mkdir -p /card /dev && mount -t devtmpfs dev /dev
until mount -t ext4 -o ro /dev/vda /card; do sleep 1; done
mount --move /dev /card/dev
exec switch_root /card ${{program:-/sbin/init}}
"""
    _write(initrd, {"init": script})
    (initrd / "init").chmod(0o755)
    run("cpio", "--quiet", "-o", "-H", "newc", "-F", image / "initrd", cwd=initrd, given=run("find", ".", cwd=initrd))


def _install_in_guest(machine: Machine, image: Path) -> None:
    """Boot the card once. The kernel panics when its first program ends, and that ends QEMU."""
    disk, log = f"file={image / 'card'},if=virtio,format=raw,cache=unsafe", image / "install.log"
    run(*machine.qemu(image, "program=/install panic=-1"), "-no-reboot", "-drive", disk, "-serial", f"file:{log}")
    if "installed" not in run("debugfs", "-R", "ls /", image / "card").split():
        raise OSError(f"the guest could not install its packages: see {log}")
