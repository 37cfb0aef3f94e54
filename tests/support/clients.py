"""Simulated clients who hear only what the box sounds, and react to it."""

from dataclasses import dataclass, field

import numpy as np

from entrain.base.settings.schema import CueSettings, Settings
from entrain.playing import modes
from entrain.records.take import Labels, Origin, Playing, Take
from entrain_core.events import MS, SECOND, Hit, Note
from entrain_core.mode import GO

CLICKS, BELL, LOW_CHORD = (76, 77), (30, 84), (31, 55)


class Room:
    """Plays a cue mode forward, and keeps its take as the daemon would."""

    def __init__(self, seed=0, **chosen):
        self.settings = Settings(cue=CueSettings(**chosen))
        self.mode = modes.cue(modes.ModeSetup(self.settings, seed))
        self.playing, self.now_us = Playing(), SECOND
        self.sounded = []  # by the box, in the order of their times

    def _keep(self, events):
        for event in events:
            self.playing.add(event)
        self.sounded += [event for event in events if isinstance(event, Note)]

    def wait_until(self, time_us):
        self.now_us = max(self.now_us, round(time_us))
        self._keep(self.mode.advance(self.now_us))

    def wait_for_sound(self, wanted, after_us=None):
        """The next note that is `wanted`, once it has been heard; None if the box falls silent first."""
        after_us = self.now_us if after_us is None else after_us
        while not (note := self.heard(wanted, after_us)):
            if self.mode.due_us is None:
                return None
            self.wait_until(self.mode.due_us)
        self.wait_until(note.time_us)
        return note

    def heard(self, wanted, after_us):
        return next((note for note in self.sounded[-200:] if note.time_us > after_us and wanted(note)), None)

    def hit(self, time_us, player=0, velocity=80, pad=38):
        self.wait_until(time_us)
        hit = Hit(self.now_us, player, round(velocity), pad)
        self.playing.add(hit._replace(player=self.mode.person(hit)))
        self._keep(self.mode.hear(hit))

    def order(self, name=GO, value=None):
        self._keep(self.mode.direct(name, value, self.now_us))

    @property
    def shown(self):
        return self.mode.status(self.now_us).shown

    def take(self, started=None):
        origin = Origin(mode="cue", settings=self.settings.model_dump(), started=started, date_sure=True)
        return Take(origin=origin, labels=Labels(codes={1: "K7"}), playing=self.playing)


def is_click(note):
    return note.channel == 15 and note.pitch in CLICKS


def is_bell(note):
    return (note.channel, note.pitch) == BELL


def is_low_chord(note):
    return (note.channel, note.pitch) == LOW_CHORD


@dataclass
class Tapper:
    """The linear model of synchronisation (Repp, 2005), with a clock's noise and a limit to their speed."""

    seed: int = 0
    own_ms: float = 650
    lag_ms: float = -40
    noise_ms: float = 20  # of each interval
    phase_correction: float = 0.5
    period_correction: float = 0.15
    hurry: float = 0.0  # by which each interval shrinks once the click has stopped
    shortest_ms: float = 0
    rng: np.random.Generator = field(init=False)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)

    @property
    def scatter_ms(self):
        """The standard deviation of their asynchronies, from the model's equations."""
        a, b = self.phase_correction, self.period_correction
        return self.noise_ms * (2 / (a * (4 - 2 * a - b))) ** 0.5

    def _noise_us(self):
        return self.rng.normal(0, self.noise_ms * MS)

    def tap_alone(self, room, is_over):
        tap_us = room.now_us + SECOND
        while room.wait_until(tap_us) or not is_over():
            room.hit(tap_us)
            tap_us += self.own_ms * MS + self._noise_us()

    def tap_along(self, room, is_over, strike=None):
        """They listen to two clicks and join. A late click is heard before the next tap is planned."""
        first, second = room.wait_for_sound(is_click), room.wait_for_sound(is_click)
        period_us = second.time_us - first.time_us
        tap_us = second.time_us + period_us + self.lag_ms * MS
        while room.wait_until(tap_us) or not is_over():
            (strike or room.hit)(tap_us)
            meant_us = tap_us - self.lag_ms * MS
            room.wait_until(tap_us + 0.45 * period_us)
            click = room.heard(is_click, meant_us - period_us / 2)
            error_us = meant_us - click.time_us if click and click.time_us < meant_us + period_us / 2 else 0
            period_us = (period_us - self.period_correction * error_us) * (1 if click else 1 - self.hurry)
            period_us = max(period_us, self.shortest_ms * MS)
            tap_us += max(period_us - self.phase_correction * error_us, self.shortest_ms * MS) + self._noise_us()

    def follow_cue(self, room, strike=None):
        self.tap_along(room, lambda: room.mode.due_us is None, strike)

    def do_task(self, room, bell):
        def is_over():
            return (low := room.heard(is_low_chord, bell.time_us)) and low.time_us <= room.now_us

        room.wait_until(bell.time_us + 2 * SECOND - 1)
        (self.tap_along if room.heard(is_click, bell.time_us) else self.tap_alone)(room, is_over)


@dataclass
class RandomHitter:
    seed: int = 0
    gap_s: float = 0.6

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)

    def hit_until(self, room, is_over):
        while room.wait_until(room.now_us + (0.15 + self.rng.exponential(self.gap_s - 0.15)) * SECOND) or not is_over():
            room.hit(room.now_us)

    def follow_cue(self, room):
        self.hit_until(room, lambda: room.mode.due_us is None)

    def do_task(self, room, bell):
        self.hit_until(room, lambda: room.heard(is_low_chord, bell.time_us))


def assessed(client, started=None):
    room = Room(exercise="assessment")
    room.order()
    while bell := room.wait_for_sound(is_bell):
        client.do_task(room, bell)
    return room.take(started)


def stop_and_go(stop_s=0.9, start_s=1.2, gap_s=0.25, seed=0):
    """Someone who plays on for `stop_s` into a silence, and comes in `start_s` after the band is back."""
    room, rng = Room(seed, exercise="stop and go", tempo_bpm=100, length_s=150), np.random.default_rng(seed)
    room.order()
    while back := room.wait_for_sound(lambda note: True):
        tap_us = back.time_us + start_s * SECOND
        while True:
            room.wait_until(tap_us)
            heard_us = max(note.time_us + note.duration_us for note in room.sounded[-60:] if note.time_us <= tap_us)
            if tap_us - heard_us > stop_s * SECOND:
                break
            room.hit(tap_us)
            tap_us += gap_s * SECOND * rng.uniform(0.9, 1.1)
    return room


def echo(longest, pace=1.0, wait_s=1, length_s=180, seed=0):
    """Someone who plays back rhythms of up to `longest` notes, and only the beginning of longer ones."""
    room, rng = Room(seed, exercise="echo", length_s=length_s), np.random.default_rng(seed)
    room.order()
    while first := room.wait_for_sound(is_click):
        heard_us = [first.time_us]
        while room.wait_until(heard_us[-1] + 900 * MS) or (note := room.heard(is_click, heard_us[-1])):
            heard_us.append(note.time_us)
        start_us = room.now_us + wait_s * SECOND
        for time_us in heard_us[:longest]:
            room.hit(start_us + pace * (time_us - first.time_us + rng.normal(0, 15 * MS)))
    return room
