"""What every kind of strip can do."""

from typing import Protocol

from entrain_core.lights.safety import Frame


class Strip(Protocol):
    name: str

    def show(self, frame: Frame) -> None:
        """May take as long as the wire needs. Raises `OSError` or `RuntimeError` if the hardware fails."""

    def close(self) -> None: ...
