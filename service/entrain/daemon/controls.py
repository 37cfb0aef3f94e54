"""The mixing desk: all that a button, a key or the console can change."""

from contextlib import suppress
from functools import partial
from typing import Annotated

from pydantic import Field, JsonValue, validate_call

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError, quote
from entrain.base.settings.choices import choices_of, with_choices
from entrain.daemon.display import Display
from entrain.daemon.router import Stage
from entrain.daemon.saved_state import KnobStore
from entrain.devices.microphone.objects import LESSON_S
from entrain.devices.microphone.process import Station
from entrain.devices.sound.speaker import LOUDEST, Speaker
from entrain.playing.modes import MODES
from entrain.records.take import Profile, Seat
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Note
from entrain_core.fixed import clamp
from entrain_core.game.mode import TASTE
from entrain_core.lights import signals
from entrain_core.mode import CUE, GO

_WISHES = (
    *("tone", "pattern", "step_volume", "mode", "lights", "hush", "mark", "seat", "assign"),
    *("choose", "go", "nod", "order", "teach", "forget_objects"),
)
_CHIME = (72, 76, 79, 84)
_CHIME_VELOCITY, _TONE_VELOCITY = 48, 100
_ASSIGNING_US = 30 * SECOND
# Left alone this long, the box sounds again and forgets who was playing, so that the next group inherits neither.
_HUSH_US, _CODES_US = 300 * SECOND, 1800 * SECOND


class Desk:
    def __init__(
        self, stage: Stage, speaker: Speaker, display: Display, station: Station, store: KnobStore, clock: Clock
    ) -> None:
        self.knobs = store.load()
        self._station = station
        self._stage, self._speaker, self._display, self._store, self._clock = stage, speaker, display, store, clock
        self._touched_us = clock()
        if self.knobs.mode not in MODES:
            self.knobs.mode = next(iter(MODES))
        filed = choices_of(stage.room)
        self.knobs.choices = {name: kept for name, kept in self.knobs.choices.items() if filed.get(name) == kept[0]}
        with suppress(EntrainError):
            stage.settings = with_choices(stage.room, {name: kept[1] for name, kept in self.knobs.choices.items()})
        stage.begin(self.knobs.mode)
        stage.seating.assigned = self.knobs.assigned
        speaker.set_volume(self.knobs.volume)

    def fulfil(self, wish: str, value: JsonValue = None) -> None:
        if wish not in _WISHES:
            raise EntrainError(f"{quote(wish)} is not a wish: use report, {', '.join(_WISHES)}")
        self._touched_us = self._clock()
        validate_call(getattr(self, wish))(*([] if value is None else [value]))

    def tend(self, now_us: int) -> None:
        stage = self._stage
        if stage.seating.assigned != self.knobs.assigned:
            self.knobs.assigned = stage.seating.assigned
            self._store.save(self.knobs)
        if stage.assigning and now_us > stage.assigning[1]:
            stage.assigning = None
        alone_us = now_us - max(self._touched_us, stage.struck_us)
        if stage.hushed and alone_us > _HUSH_US:
            self.hush(False)
        if any(stage.profiles) and alone_us > _CODES_US:
            stage.seat([None] * MAX_PLAYERS)

    def greet(self) -> None:
        self._chime(_CHIME_VELOCITY)
        self._display.signal(signals.paint_greeting, self._clock(), signals.GREETING_US)

    def next_mode(self) -> None:
        names = list(MODES)
        self.mode(names[(names.index(self.knobs.mode) + 1) % len(names)])

    def tone(self) -> None:
        self._chime(_TONE_VELOCITY)

    def pattern(self) -> None:
        self._display.signal(signals.paint_test_pattern, self._clock(), signals.TEST_PATTERN_US)

    def step_volume(self, steps: int) -> None:
        volume = self.knobs.volume = clamp(self.knobs.volume + steps, 1, LOUDEST)
        self.hush(self._stage.hushed and steps <= 0)
        if self.knobs.lights:
            self._display.signal(
                lambda canvas, _: signals.paint_volume(canvas, volume / LOUDEST), self._clock(), SECOND
            )
        self._store.save(self.knobs)

    def mode(self, name: str) -> None:
        if name not in MODES:
            raise EntrainError(f"{quote(name)} is not a mode: choose from {', '.join(MODES)}")
        self.knobs.mode = name
        self._stage.begin(name)
        self._store.save(self.knobs)
        number = list(MODES).index(name) + 1
        self._chime(_CHIME_VELOCITY, number)
        self._display.signal(partial(signals.paint_number, number), self._clock(), signals.GREETING_US)

    def choose(self, choices: dict[str, JsonValue]) -> None:
        """Settings of the modes, by names such as `jam.style`. It starts a new take."""
        stage, filed = self._stage, choices_of(self._stage.room)
        stage.adopt(with_choices(stage.settings, choices))
        self.knobs.choices |= {name: (filed[name], value) for name, value in choices.items()}
        self._store.save(self.knobs)

    def go(self) -> None:
        """Start, stop or cue. In the game, where a hit starts the song, it otherwise offers the next one."""
        if self.knobs.mode != "game" or self._stage.mode.status(self._clock()).sounding:
            self.order((GO, None))
            return
        names, chosen = self._stage.library.songs.names(), self._stage.settings.game.song
        for name in sorted(names, key=lambda name: name <= chosen):
            with suppress(EntrainError):  # a damaged song is passed over
                self.choose({"game.song": name})
                break
        self.order((TASTE, None))

    def nod(self) -> None:
        self.order((CUE, None))

    def order(self, order: tuple[str, int | None]) -> None:
        """For the mode itself, with a number if it takes one."""
        self._stage.direct(*order, self._clock())

    def teach(self) -> None:
        self._tell_microphone("teach")

    def forget_objects(self) -> None:
        self._tell_microphone("forget")

    def show_lesson(self, step: str) -> None:
        if step in ("wait 1", "wait 2", "tap 1", "tap 2"):
            paint = partial(signals.paint_lesson, int(step[-1]), LESSON_S * SECOND * step.startswith("tap"))
            self._display.signal(paint, self._clock(), 30 * SECOND)
        elif step == "learnt":
            self.greet()
        else:
            self._display.signal(signals.paint_refusal, self._clock(), signals.GREETING_US * (step == "failed"))

    def _tell_microphone(self, order: str) -> None:
        if not self._station.device:
            raise EntrainError("there is no microphone: plug one in first")
        self._station.order(order)

    def lights(self, on: bool) -> None:
        self.knobs.lights = on
        self._store.save(self.knobs)

    def hush(self, on: bool) -> None:
        """Silence at once. The take goes on being recorded."""
        self._stage.hushed = on
        self._speaker.set_volume(0 if on else self.knobs.volume)

    def mark(self) -> None:
        self._stage.mark(self._clock())

    def seat(
        self, profiles: Annotated[list[Profile | None], Field(min_length=MAX_PLAYERS, max_length=MAX_PLAYERS)]
    ) -> None:
        self._stage.seat(profiles)

    def assign(self, player: Seat | None = None) -> None:
        """Give this player the next pad that is struck. Without a player, forget all that were given so."""
        self._stage.assigning = (player - 1, self._clock() + _ASSIGNING_US) if player else None
        if not player:
            self._stage.seating.assigned = []

    def _chime(self, velocity: int, notes: int = 3) -> None:
        start_us = self._clock() + 300 * MS
        for index, pitch in enumerate(_CHIME[:notes]):
            self._speaker.schedule(Note(start_us + index * 160 * MS, 0, pitch, velocity, 600 * MS))
