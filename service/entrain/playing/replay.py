"""Feed hits to a mode as the daemon would, but without waiting."""

from dataclasses import dataclass, field
from typing import Any

from entrain.base.settings.schema import Settings
from entrain.devices.pads.gate import TriggerGate
from entrain.devices.strips.renderer import FrameRenderer
from entrain.playing.modes import ModeSetup, jam
from entrain_core.events import SECOND, Attempt, Beat, Event, Hit, LevelChange, Note, Patch, Place
from entrain_core.lights.safety import Frame
from entrain_core.mode import Mode, Status
from entrain_core.tracking.timeline import MINUTE_US

_AFTERGLOW_US = 4 * SECOND


@dataclass
class Performance:
    patches: dict[int, Patch]
    hits: list[Hit] = field(default_factory=list)
    answers: list[Note] = field(default_factory=list)  # the sound of each hit
    band: list[Note] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    levels: list[LevelChange] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    frames: list[tuple[int, Frame]] = field(default_factory=list)
    at_last_hit: Status = field(default_factory=Status)
    score: int = 0

    @property
    def tempo_bpm(self) -> float | None:
        return round(MINUTE_US / self.at_last_hit.period_us, 2) if self.at_last_hit.period_us else None

    def take_in(self, events: list[Event]) -> None:
        lists: dict[type, list[Any]] = {
            Note: self.band,
            Beat: self.beats,
            LevelChange: self.levels,
            Attempt: self.attempts,
            Place: self.places,
        }
        for event in events:
            lists.get(type(event), []).append(event)

    def as_json(self) -> dict[str, Any]:
        return {
            "tempo_bpm": self.tempo_bpm,
            "meter": self.at_last_hit.meter,
            "beats": [{"time": beat.time_us / SECOND, "count": beat.in_bar} for beat in self.beats],
            "levels": [{"time": change.time_us / SECOND, "level": change.level} for change in self.levels],
            "score": self.score,
            "band": [
                {
                    "time": note.time_us / SECOND,
                    "pitch": note.pitch,
                    "velocity": note.velocity,
                    "seconds": note.duration_us / SECOND,
                }
                for note in self.band
            ],
            "players": len({hit.player for hit in self.hits}),
        }


def perform(
    hits: list[Hit], settings: Settings, seed: int = 0, frame_us: int | None = None, mode: Mode | None = None
) -> Performance:
    """Play on until the mode, by default a jam, has stopped. With `frame_us`, also keep a light frame that often."""
    mode = mode or jam(ModeSetup(settings, seed))
    gate, renderer = TriggerGate(settings.pads.double_trigger_ms), FrameRenderer(settings.lights)
    performance = Performance(mode.patches)

    def advance(until_us: int) -> None:
        while frame_us and (paint_us := len(performance.frames) * frame_us) < until_us:
            performance.take_in(mode.advance(paint_us))
            performance.frames.append((paint_us, renderer.frame(mode.paint, paint_us)))
        performance.take_in(mode.advance(until_us))

    now_us = 0
    for hit in filter(gate.admits, hits):
        advance(now_us := hit.time_us)
        performance.hits.append(hit)
        if answer := mode.answer(hit):
            performance.answers.append(answer)
        performance.take_in(mode.hear(hit))
    performance.at_last_hit = mode.status(now_us)
    while (due_us := mode.due_us) is not None:
        advance(now_us := due_us)
    advance(now_us + _AFTERGLOW_US)
    performance.score = mode.status(now_us).score
    return performance
