"""All that a button, a key or the console can change. A command is a method here, or of `PadControls`."""

from contextlib import suppress
from functools import partial
from typing import Annotated

from pydantic import Field, JsonValue, validate_call

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError, quote
from entrain.base.settings.choices import ASSESSING, choices_of, client_choices, with_choices
from entrain.daemon.display import Display
from entrain.daemon.pad_controls import COMMANDS as PAD_COMMANDS
from entrain.daemon.pad_controls import DeviceChoices, PadControls
from entrain.daemon.router import HitRouter
from entrain.daemon.saved_state import ControlStore
from entrain.devices.choosing.chooser import DeviceChooser, Role
from entrain.devices.microphone.objects import LESSON_S
from entrain.devices.microphone.process import MicrophoneProcess
from entrain.devices.sound.speaker import LOUDEST, Speaker
from entrain.playing.modes import MODES
from entrain.records.take import Profile
from entrain_core.events import MAX_PLAYERS, MS, SECOND, Note
from entrain_core.fixed import clamp
from entrain_core.game.mode import TASTE
from entrain_core.lights import signals
from entrain_core.mode import CUE, GO

_COMMANDS = (
    *("tone", "pattern", "step_volume", "mode", "lights", "hush", "mark", "seat", *PAD_COMMANDS),
    *("choose", "go", "nod", "order", "teach", "forget_objects", "use_device", "try_speaker"),
)
_EXERCISE = "cue.exercise"
_NO_EXERCISE = {_EXERCISE: "steady"}
_CHIME = (72, 76, 79, 84)
_CHIME_VELOCITY, _TONE_VELOCITY = 48, 100
# Left alone this long, the box sounds again and forgets who was playing, so that the next group inherits neither.
_HUSH_US, _CODES_US = 300 * SECOND, 1800 * SECOND


class Controls:
    def __init__(
        self,
        router: HitRouter,
        pads: PadControls,
        speaker: Speaker,
        display: Display,
        microphone: MicrophoneProcess,
        chooser: DeviceChooser,
        store: ControlStore,
        clock: Clock,
    ) -> None:
        self.saved = store.load()
        self._pads, self._microphone, self._chooser = pads, microphone, chooser
        self._router, self._speaker, self._display, self._store, self._clock = router, speaker, display, store, clock
        self._touched_us = clock()
        if self.saved.mode not in MODES:
            self.saved.mode = next(iter(MODES))
        filed = choices_of(router.room)
        self.saved.choices = {name: kept for name, kept in self.saved.choices.items() if filed.get(name) == kept[0]}
        with suppress(EntrainError):
            router.settings = with_choices(router.room, {name: kept[1] for name, kept in self.saved.choices.items()})
        router.begin(self.saved.mode)
        pads.restore(self.saved.devices or DeviceChoices(assigned=self.saved.assigned))
        speaker.set_volume(self.saved.volume)

    def handle(self, command: str, value: JsonValue = None) -> None:
        if command not in _COMMANDS:
            raise EntrainError(f"{quote(command)} is not a wish: use report, {', '.join(_COMMANDS)}")
        self._touched_us = self._clock()
        validate_call(getattr(self._pads if command in PAD_COMMANDS else self, command))(
            *([] if value is None else [value])
        )

    def maintain(self, now_us: int) -> None:
        router = self._router
        if (devices := self._pads.choices) != (self.saved.devices or DeviceChoices(assigned=self.saved.assigned)):
            self.saved.devices, self.saved.assigned = devices, devices.assigned_for_rollback
            self._store.save(self.saved)
        if router.assigning and now_us > router.assigning[1]:
            router.assigning = None
        alone_us = now_us - max(self._touched_us, router.struck_us)
        if router.hushed and alone_us > _HUSH_US:
            self.hush(False)
        if any(router.profiles) and alone_us > _CODES_US:
            self.seat([])

    def greet(self) -> None:
        self._chime(_CHIME_VELOCITY)
        self._display.signal(signals.paint_greeting, self._clock(), signals.GREETING_US)

    def next_mode(self) -> None:
        """The button reaches the plain modes only, whatever exercise the console has left chosen."""
        names = list(MODES)
        self._router.settings = with_choices(self._router.settings, _NO_EXERCISE)
        self.saved.choices.pop(_EXERCISE, None)
        self.mode(names[(names.index(self.saved.mode) + 1) % len(names)])

    def tone(self) -> None:
        self._chime(_TONE_VELOCITY)

    def try_speaker(self, key: str) -> None:
        """Play the tone on this card, after which the sound goes back to where it was."""
        if self._router.hushed:
            raise EntrainError("the box is silenced: turn the sound on again first")
        device = self._chooser.try_speaker(key)
        self._speaker.look()
        if self._speaker.device != device:
            raise EntrainError(self._speaker.trouble)
        self.tone()

    def use_device(self, choice: tuple[Role, str, bool]) -> None:
        """A role, the key of a device in the report, and whether it is wanted."""
        self._chooser.use(*choice)
        self._speaker.look()

    def pattern(self) -> None:
        self._display.signal(signals.paint_test_pattern, self._clock(), signals.TEST_PATTERN_US)

    def step_volume(self, steps: int) -> None:
        volume = self.saved.volume = clamp(self.saved.volume + steps, 1, LOUDEST)
        self.hush(self._router.hushed and steps <= 0)
        if self.saved.lights:
            self._display.signal(
                lambda canvas, _: signals.paint_volume(canvas, volume / LOUDEST), self._clock(), SECOND
            )
        self._store.save(self.saved)

    def mode(self, name: str) -> None:
        if name not in MODES:
            raise EntrainError(f"{quote(name)} is not a mode: choose from {', '.join(MODES)}")
        self.saved.mode = name
        self._router.begin(name)
        self._store.save(self.saved)
        number = list(MODES).index(name) + 1
        self._chime(_CHIME_VELOCITY, number)
        self._display.signal(partial(signals.paint_number, number), self._clock(), signals.GREETING_US)

    def choose(self, choices: dict[str, JsonValue]) -> None:
        """Settings of the modes, by names such as `jam.style`. Unless the mode can adjust, it starts a new take."""
        router, filed, client = self._router, choices_of(self._router.room), self._client
        settings = with_choices(router.settings, choices)
        orders = {name.removeprefix(f"{self.saved.mode}."): value for name, value in choices.items()}
        if orders.keys() <= router.mode.adjustable and router.mode.status(self._clock()).sounding:
            router.settings = settings
            for name, value in orders.items():
                self.order((name, int(value) if isinstance(value, int) else None))
        else:
            router.adopt(settings)
        own = client_choices(choices) if client else {}  # the console keeps these in the client's profile
        kept = {name: value for name, value in choices.items() if name not in own and (name, value) != ASSESSING}
        self.saved.choices |= {name: (filed[name], value) for name, value in kept.items()}
        self._store.save(self.saved)
        if self._client != client:
            self._recall_exercise()

    def go(self) -> None:
        """Start, stop or cue. In the game, where a hit starts the song, it otherwise offers the next one."""
        if self.saved.mode != "game" or self._router.mode.status(self._clock()).sounding:
            self.order((GO, None))
            return
        names, chosen = self._router.library.songs.names(), self._router.settings.game.song
        for name in sorted(names, key=lambda name: name <= chosen):
            with suppress(EntrainError):  # a damaged song is passed over
                self.choose({"game.song": name})
                break
        self.order((TASTE, None))

    def nod(self) -> None:
        self.order((CUE, None))

    def order(self, order: tuple[str, int | None]) -> None:
        """For the mode itself, with a number if it takes one."""
        self._router.direct(*order, self._clock())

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
        if not self._microphone.device:
            raise EntrainError("there is no microphone: plug one in first")
        self._microphone.order(order)

    def lights(self, on: bool) -> None:
        self.saved.lights = on
        self._store.save(self.saved)

    def hush(self, on: bool) -> None:
        """Silence at once. The take goes on being recorded."""
        self._router.hushed = on
        self._speaker.set_volume(0 if on else self.saved.volume)

    def mark(self) -> None:
        self._router.mark(self._clock())

    def seat(self, profiles: Annotated[list[Profile | None], Field(max_length=MAX_PLAYERS)]) -> None:
        """Seats past the end of the list have no code."""
        before = self._client
        self._router.seat([*profiles, *[None] * (MAX_PLAYERS - len(profiles))])
        if (self._client and self._client.code) != (before and before.code):
            self._recall_exercise()

    @property
    def _client(self) -> Profile | None:
        return self._router.profiles[self._router.settings.cue.player - 1]

    def _recall_exercise(self) -> None:
        """Each client finds their exercise as they left it, and never another's. A take that is under way goes on."""
        router, client = self._router, self._client
        usual = client_choices(choices_of(router.room) | {name: kept[1] for name, kept in self.saved.choices.items()})
        own = {name: value for name, value in client.choices.items() if name in usual} if client else {}
        with suppress(EntrainError):
            before, router.settings = router.settings, with_choices(router.settings, usual | own)
            idle = not router.mode.status(self._clock()).sounding
            if idle and self.saved.mode == "cue" and router.settings != before:
                router.begin()

    def _chime(self, velocity: int, notes: int = 3) -> None:
        start_us = self._clock() + 300 * MS
        for index, pitch in enumerate(_CHIME[:notes]):
            self._speaker.schedule(Note(start_us + index * 160 * MS, 0, pitch, velocity, 600 * MS))
