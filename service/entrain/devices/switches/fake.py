"""A stand-in for the kernel's input devices. Like them, each can be grabbed only once, and says nothing as it goes."""

from dataclasses import dataclass

from entrain.base.errors import EntrainError
from entrain.devices.switches.inputs import KEY, AxisRange, InputListener, InputNode


@dataclass
class FakeGrab:
    listener: InputListener
    alive: bool = True

    def close(self) -> None:
        self.alive = False


class FakeInputs:
    def __init__(self) -> None:
        self._plugged: dict[str, tuple[InputNode, dict[int, AxisRange]]] = {}
        self._grabs: dict[str, FakeGrab] = {}
        self._plugs = 0

    @property
    def grabbed(self) -> list[str]:
        return sorted(device for device, grab in self._grabs.items() if grab.alive)

    def plug(self, device: str, axes: dict[int, AxisRange] | None = None) -> None:
        self._plugs += 1
        self._plugged[device] = InputNode(f"/dev/input/event{len(self._plugged)}", device, self._plugs), axes or {}

    def pull(self, device: str) -> None:
        del self._plugged[device]
        if grab := self._grabs.pop(device, None):
            grab.alive = False

    def send(self, device: str, code: int, value: int, kind: int = KEY) -> None:
        if device in self.grabbed:
            self._grabs[device].listener.event(kind, code, value)

    def nodes(self) -> list[InputNode]:
        return [node for node, _ in self._plugged.values()]

    def open(self, node: InputNode, listener: InputListener) -> FakeGrab:
        if node not in self.nodes() or node.device in self.grabbed:
            raise EntrainError(f"{node.device} cannot be opened")
        listener.axes(self._plugged[node.device][1])
        self._grabs[node.device] = FakeGrab(listener)
        return self._grabs[node.device]
