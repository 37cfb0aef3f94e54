"""The kernel's input devices. They are listed from sysfs, so that only those chosen as switches are ever opened."""

import select
import threading
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from entrain.base.errors import EntrainError

KEY, AXIS = 1, 3  # kinds of event

_BUSES = (0x03, 0x05, 0x06)  # USB, Bluetooth and virtual: never the box's own power button or HDMI
_POLL_S = 0.25


class InputNode(NamedTuple):
    path: str
    device: str  # stays the same in the same socket, and is shared by the nodes of one device
    plugged: int = 0  # differs after a replug


class AxisRange(NamedTuple):
    lowest: int
    highest: int
    rest: int


class InputListener(Protocol):
    def axes(self, ranges: dict[int, AxisRange]) -> None:
        """Called once, before any event."""

    def event(self, kind: int, code: int, value: int) -> None: ...


class OpenInput(Protocol):
    @property
    def alive(self) -> bool: ...

    def close(self) -> None: ...


class Inputs(Protocol):
    def nodes(self) -> list[InputNode]: ...

    def open(self, node: InputNode, listener: InputListener) -> OpenInput: ...


class EvdevInputs:
    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root

    def nodes(self) -> list[InputNode]:
        found = []
        for event in self._root.glob("sys/class/input/event*"):
            with suppress(OSError, ValueError):  # it went while it was being read
                folder = (event / "device").resolve(strict=True)
                if int(_read(folder / "id/bustype"), 16) in _BUSES and _read(folder / "capabilities/key") != "0":
                    found.append((int(folder.name.removeprefix("input")), event.name, folder))
        nodes, at_socket, twins = [], dict[str, str](), Counter[str]()
        for plugged, event_name, folder in sorted(found):
            with suppress(OSError):
                name, place = _read(folder / "name"), _read(folder / "phys").partition("/")[0]
                if place.startswith("usb-"):  # one device may be a keyboard, a mouse and a gamepad at once
                    device = at_socket.setdefault(place, f"{name} at {place.removeprefix('usb-')}")
                else:
                    twins[name] += 1
                    device = name if twins[name] == 1 else f"{name} #{twins[name]}"
                nodes.append(InputNode(str(self._root / "dev/input" / event_name), device, plugged))
        return nodes

    def open(self, node: InputNode, listener: InputListener) -> OpenInput:
        try:
            import evdev
        except ImportError:
            raise EntrainError("switches need the package evdev: have a technician install it") from None
        device = None
        try:
            device = evdev.InputDevice(node.path)
            device.grab()  # or each press would also be typed at the login prompt
            axes = device.capabilities().get(AXIS, [])
        except OSError as error:
            if device:
                device.close()
            cure = "have a technician add this user to the group input" if isinstance(error, PermissionError) else ""
            raise EntrainError(
                f"{node.device} cannot be opened: {error.strerror}: {cure or 'plug it in again'}"
            ) from None
        listener.axes({code: AxisRange(axis.min, axis.max, axis.value) for code, axis in axes})
        return _ReadingThread(device, listener)


class _ReadingThread:
    def __init__(self, device: Any, listener: InputListener) -> None:
        self._closing = False
        self._thread = threading.Thread(target=self._read, args=(device, listener), name="switches", daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> None:
        self._closing = True

    def _read(self, device: Any, listener: InputListener) -> None:
        with suppress(OSError), closing(device):  # an unplugged device fails to read
            while not self._closing:
                if select.select([device], [], [], _POLL_S)[0] and not self._closing:
                    for event in device.read():
                        listener.event(event.type, event.code, event.value)


def _read(path: Path) -> str:
    return " ".join(path.read_text("utf-8", errors="replace").split())
