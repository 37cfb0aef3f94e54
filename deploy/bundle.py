"""Pack what goes to a box into `build/release/`: one file each for the release and for the tests that run on it."""

import hashlib
import shutil
import tarfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
_TEST_FOLDERS = ("hil", "loopback", "support")


def _as_roots(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = "root"
    member.mode = 0o644
    return member


def _pack(target: Path, files: dict[str, Path]) -> None:
    with tarfile.open(target, "w", dereference=True) as bundle:
        for name, path in files.items():
            bundle.add(path, name, filter=_as_roots)


def main() -> None:
    folder = ROOT / "build/release"
    shutil.rmtree(folder, ignore_errors=True)
    wheel = Path(next(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])))
    files = {wheel.name: wheel} | {name: ROOT / "deploy/files" / name for name in ("release.py", "older_settings.py")}
    files |= {f"systemd/{unit.name}": unit for unit in sorted((ROOT / "deploy/systemd").iterdir())}
    # A release is named after its contents, so that deploying the same one again changes nothing.
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files.values())).hexdigest()
    _pack(folder / f"{wheel.name.split('-')[1]}-{digest[:10]}.tar", files)
    modules = (path for name in _TEST_FOLDERS for path in sorted((ROOT / "tests" / name).glob("*.py")))
    tests = {str(path.relative_to(ROOT)): path for path in modules}
    _pack(folder / "hil.tests", {**tests, **{name: ROOT / "deploy/files" / name for name in ("hil.toml", "hil.conf")}})


if __name__ == "__main__":
    main()
