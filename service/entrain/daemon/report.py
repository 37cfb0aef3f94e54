"""What the daemon tells of itself."""

from pydantic import BaseModel, JsonValue

from entrain.daemon.pad_controls import SeatingReport
from entrain.devices.choosing.chooser import ListedDevice


class DaemonReport(BaseModel):
    mode: str
    volume: int
    lights: bool
    hushed: bool
    recording: bool
    codes: list[str | None]  # by seat
    errors_ms: list[int | None]  # by seat: recent timing, negative for early
    windows_ms: list[int]
    assigning: int | None  # the player, from 1, who gets the next pad struck
    assigned: list[int]  # the players who have been given pads that way
    seating: SeatingReport
    playing: bool
    level: int
    score: int
    tempo_bpm: float | None
    shown: dict[str, str | int | bool]  # by the mode itself
    choices: dict[str, JsonValue]  # the settings of the modes, as they are in force
    hits: int
    pads: list[str]
    microphone: str | None
    lesson: str  # the step that teaching its objects has reached, or why that failed
    midi_out: str | None
    speaker: str | None
    strip: str | None
    buttons: bool
    devices: list[ListedDevice]  # the speakers, microphones and pads that staff can choose from
    faults: list[str]
    troubles: dict[str, str]  # by part: what is wrong, and how to mend it
    frame: str  # red, green and blue of each LED, in hex

    def headline(self) -> str:
        if self.faults:
            return ", ".join(self.faults).replace("_", " ")
        if "doing" in self.shown:
            return f"{self.mode}: {str(self.shown['doing']).lower()}"
        if self.level:
            beat = f"{self.tempo_bpm:.0f} bpm" if self.tempo_bpm else "no beat"
            return f"{self.mode}: level {self.level}, {beat}, score {self.score}"
        return f"{self.mode}: {'listening' if self.playing else 'ready'}"
