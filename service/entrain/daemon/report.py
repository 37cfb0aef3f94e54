"""What the daemon tells of itself."""

from pydantic import BaseModel


class Report(BaseModel):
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
    playing: bool
    level: int
    score: int
    tempo_bpm: float | None
    hits: int
    pads: list[str]
    speaker: str | None
    strip: str | None
    buttons: bool
    faults: list[str]
    troubles: dict[str, str]  # by part: what is wrong, and how to mend it
    frame: str  # red, green and blue of each LED, in hex

    def headline(self) -> str:
        if self.faults:
            return ", ".join(self.faults).replace("_", " ")
        if self.level:
            return f"{self.mode}: level {self.level}, {self.tempo_bpm:.0f} bpm, score {self.score}"
        return f"{self.mode}: {'listening' if self.playing else 'ready'}"
