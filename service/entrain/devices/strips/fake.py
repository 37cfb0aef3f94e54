"""A stand-in for a strip. It keeps its frames, and refuses one that a real strip could not show."""

from dataclasses import dataclass, field

from entrain_core.lights.safety import Frame


@dataclass
class FakeStrip:
    leds: int
    name: str = "fake"
    broken: bool = False
    frames: list[Frame] = field(default_factory=list)

    def show(self, frame: Frame) -> None:
        if self.broken:
            raise OSError("Input/output error")
        if frame.shape != (self.leds, 3) or frame.dtype != "uint8":
            raise AssertionError(f"a frame of {frame.shape} {frame.dtype} does not fit {self.leds} LEDs")
        self.frames.append(frame)

    def close(self) -> None:
        self.broken = False
