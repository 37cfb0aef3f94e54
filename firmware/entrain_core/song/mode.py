"""Joins follower, coordinator and lights, and takes the therapist's orders."""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from entrain_core.band.style import Style
from entrain_core.events import (
    DRUM_CHANNEL,
    KIT,
    LEAD_US,
    MAX_PLAYERS,
    MS,
    PLAYER_CHANNELS,
    SECOND,
    Beat,
    Event,
    Hit,
    Note,
    Patch,
    Place,
)
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import glow, paint_celebration
from entrain_core.mode import CUE, GO, Hearing, Mode, OrderError, Status, Tones
from entrain_core.preferences import Preferences
from entrain_core.song import show
from entrain_core.song.coordinator import Coordinator
from entrain_core.song.keys import KeyFollower
from entrain_core.song.lead_sheet import needs_band, with_band
from entrain_core.song.pace import Fix
from entrain_core.song.parts import BoxParts, check_order, held_for
from entrain_core.song.piece import SOLO, Piece
from entrain_core.song.rehearsal import Expectation
from entrain_core.song.route import Route, RouteStep
from entrain_core.song.sharing import Sharing, TuneHolder, drum
from entrain_core.song.taps import TapFollower
from entrain_core.song.tones import ToneFollower
from entrain_core.song.words import Prompter

Input = Literal["pads", "keys", "microphone"]

_TICK = 76  # the wood block that answers a hit which is no note of the tune
_PARTNERS_PROGRAM = 12  # a vibraphone, so that everyone hears the tune change hands
_BOUNCE_US, _TREMOR_US = 70 * MS, 280 * MS
_REACTION_US = 20 * MS  # to a note that was waited for: the least that the synthesiser needs
_KEY_US = 500 * MS
_PATIENCE_US = 120 * SECOND
_REST_US = 4 * SECOND  # of silence after the last note, before the take ends
_RING_US = 3 * SECOND  # after the last note, before a pad begins the piece again


@dataclass(frozen=True)
class Soloist:
    """The player who has the tune, and their company."""

    plays: Input = "pads"
    own: Preferences = Preferences()  # noqa: RUF009
    transpose: int = 0
    sounds: bool = True  # whether the box voices their keys
    style: Style | None = None  # in which the band plays the chords of a lead sheet
    sharing: Sharing = "together"
    others: tuple[Preferences, ...] = (Preferences(),) * (MAX_PLAYERS - 1)  # from player 2 on


class SongMode(Mode):
    def __init__(self, piece: Piece, expected: Expectation, player: Soloist, output_delay_us: int) -> None:
        self._has_band = needs_band(piece)
        piece = with_band(piece, player.style) if player.style else piece
        # Only a tune that is tapped out can be handed over: on an instrument, the players pass it by themselves.
        self._sharing = "drums" if player.sharing == "turns" and player.plays != "pads" else player.sharing
        self.seats, self.wants_tones = 1 if self._sharing == "together" else None, player.plays == "microphone"
        self.hearing = Hearing(every_note=player.plays == "keys", extras_sound=False)
        self._piece, self._expected, self._player = piece, expected, player
        self._people = (player.own, *player.others)
        self._parts, self._prompter = BoxParts(piece, player.transpose), Prompter(piece.sheet)
        self._holder = TuneHolder(piece, self._sharing)
        self.patches = self._tune_patches() | self._parts.patches
        self._lead_us = LEAD_US + output_delay_us
        self._end_us, self._whole = piece.end_us, Route(piece, expected)
        self._loop = [0, 0]  # its first and last bar, or 0
        self._held = False
        self._active_us: int | None = None
        self._upbeat, self._beat_us = show.Upbeat(), -_PATIENCE_US
        self._confidence = self._shown_confidence = 0.5
        self._notes_heard = self._next_tap = self._tap_us = self._entry_us = self._sounded_us = 0
        self._answered_us: dict[int, int] = {}  # by player: their last hit that could have been a note of the tune
        self._struck_us: dict[int, int] = {}  # by player, where several have places of their own on the strips
        self._loudest_tone = 0.0  # since the last note that was heard
        self._take_route(self._whole, 0)

    @property
    def due_us(self) -> int | None:
        due_s = None if self._held else self._coordinator.due_s
        return None if due_s is None else round(due_s * SECOND) - self._lead_us

    def answer(self, hit: Hit) -> Note | None:
        person, solo = self.person(hit), self._route.solo
        velocity, index = self._people[person].sounded(hit.velocity), min(self._next_tap, len(solo) - 1)
        if not self._has_tune(hit):
            return drum(hit, velocity)
        if self._player.plays == "keys":
            written = (s for moment in solo[max(0, index - 1) : index + 2] for s in moment.solo if s.pitch == hit.pad)
            length_us = hit.held_us or next((self._length_us(sound.length_s) for sound in written), _KEY_US)
            note = Note(hit.time_us, 0, self._parts.pitch(hit.pad, SOLO), velocity, min(length_us, 20 * SECOND))
            return note if self._player.sounds else None
        is_tremor, self._answered_us[hit.player] = self._is_tremor(hit, index), hit.time_us
        if self.wants_tones or is_tremor or hit.time_us < self._entry_us or self._next_tap >= len(solo) or self._held:
            return Note(hit.time_us, DRUM_CHANNEL, _TICK, velocity * 2 // 3, 100 * MS)
        self._taps.append((hit.player, index))
        self._next_tap, self._tap_us = index + 1, hit.time_us
        self._holder.played(hit, solo[index].score_us)
        top = max(solo[index].solo)
        pitch = self._parts.pitch(top.pitch, SOLO)
        return Note(hit.time_us, PLAYER_CHANNELS[person], pitch, velocity, self._length_us(top.length_s))

    def hear(self, hit: Hit) -> list[Event]:
        events, time_s = self.advance(hit.time_us), hit.time_us / SECOND
        self._active_us, fix = hit.time_us, None
        if self._sharing != "together":
            self._struck_us[hit.player] = hit.time_us
        if isinstance(self._follower, TapFollower) and self._taps and self._taps[0][0] == hit.player:
            fix = self._follower.hear(self._taps.popleft()[1], time_s)
        elif not self._has_tune(hit):
            return events
        elif isinstance(self._follower, KeyFollower):
            fix = self._follower.hear(hit.pad, time_s)
            self._next_tap = fix.note + 1 if fix else self._next_tap
        velocity = self._people[self.person(hit)].sounded(hit.velocity)
        if fix:
            self._parts.hear(velocity)
            events += self._take_fix(fix, hit.time_us)
        # A hit that is not the player's entry is their cue, unless the entry is all that is being waited for.
        moment = self._coordinator.moment
        if self._coordinator.waiting and not fix and moment and not (moment.solo and not self.wants_tones):
            self._parts.hear(velocity, at_once=True)
            self._cue(hit.time_us)
        return events

    def listen(self, tones: Tones, now_us: int) -> list[Event]:
        events = self.advance(now_us)
        follower, written = self._follower, np.roll(tones, -self._parts.transpose)
        self._loudest_tone = max(self._loudest_tone, float(tones.max()))
        if isinstance(follower, ToneFollower) and (fix := follower.hear(written, now_us / SECOND)):
            self._parts.hear_sound(self._loudest_tone)
            self._active_us, self._loudest_tone = now_us, 0.0
            hit = Hit(now_us, 0, 80, max(self._route.solo[fix.note].solo).pitch)
            events += [hit, *self._take_fix(fix, now_us)]
        return events

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us and (moment := self._coordinator.moment):
            events += self._play(moment, due_us + self._lead_us)
            self._coordinator.played()
            self._expect_entry()
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        coordinator = self._coordinator
        check_order(order, value)
        if order == GO or (order == "hold" and not value):
            if self._held or coordinator.waiting or coordinator.due_s is None:
                self._cue(now_us)
        elif order == CUE:
            if coordinator.waiting and not self._held:
                self._cue(now_us)
        elif order == "hold":
            self._held = True
        elif order == "ignore":
            coordinator.set_pace(coordinator.pace, (now_us + self._lead_us) / SECOND)
            coordinator.listens = not value
            if not value and coordinator.moment:
                self._find_player(coordinator.moment.at_s)
        elif order == "tempo" and value:
            coordinator.set_pace(60 / value / self._here.beat_s, (now_us + self._lead_us) / SECOND)
        elif order == "coupling":
            coordinator.coupling = None if value is None else value / 100
        elif order == "transpose":
            self._parts.transpose = value or 0
        elif order == "bar":
            self._go_to(value or 0, None)
        elif order == "loop":
            self._go_to(self._piece.bar_at(self._here.score_us), value)
        else:
            return super().direct(order, value, now_us)
        return []

    def paint(self, canvas: Canvas, now_us: int) -> None:
        progress = self._here.score_us / self._end_us
        self._shown_confidence += 0.1 * (self._confidence - self._shown_confidence)
        if self._upbeat.start_us <= now_us < self._upbeat.end_us:
            show.paint_upbeat(canvas, self._upbeat, now_us)
        elif self._held or self._coordinator.waiting:
            show.paint_waiting(canvas, progress, now_us)
        else:
            show.paint_progress(canvas, progress, glow(now_us - self._beat_us))
            sides = (0, 1) if self._sharing == "together" else (self._holder.at(self._next_note_us),)
            show.paint_confidence(canvas, self._shown_confidence, sides)
            if not self._coordinator.moment:
                paint_celebration(canvas, now_us - self._beat_us)
        show.paint_players(canvas, self._struck_us, self._people, now_us)

    def status(self, now_us: int) -> Status:
        coordinator, idle_us = self._coordinator, None if self._active_us is None else now_us - self._active_us
        done = not coordinator.moment
        over = idle_us is not None and idle_us > (_REST_US if done else _PATIENCE_US)
        over |= done and self._player.plays == "pads" and now_us - max(self._sounded_us, self._tap_us) > _RING_US
        stopped = "Held" if self._held else "Done" if done else "Waiting for a cue" if coordinator.waiting else ""
        shown: dict[str, str | int | bool] = {
            **self._prompter.shown(self._reached_us, self._parts.transpose),
            "doing": stopped or ("Following" if coordinator.listens else "Leading"),
            "title": self._piece.title,
            "bar": self._piece.bar_at(self._here.score_us),
            "sure": f"{self._confidence:.0%}",
            "held": self._held,
            "ignoring": not coordinator.listens,
            "loop": "bars {} to {}".format(*self._loop) if any(self._loop) else "none",
            "transposed": self._parts.transpose,
            "band": self._has_band,
            "turn": self._holder.at(self._next_note_us) + 1,
            "rehearsals": self._expected.takes,
        }
        return Status(
            playing=idle_us is not None and not over,
            score=self._notes_heard,
            period_us=round(self._here.beat_s * coordinator.pace * SECOND),
            sounding=not stopped,
            over=over,
            shown=shown,
        )

    @property
    def _here(self) -> RouteStep:
        return self._coordinator.moment or self._route.moments[-1]

    @property
    def _next_note_us(self) -> int:
        """The place in the piece of the tune's next note."""
        return self._route.solo[min(self._next_tap, len(self._route.solo) - 1)].score_us

    def _tune_patches(self) -> dict[int, Patch]:
        written = self._piece.programs[SOLO]
        programs = [self._people[0].program or written, self._people[1].program or _PARTNERS_PROGRAM]
        players = range(2 if self._sharing == "turns" else 1)
        return {PLAYER_CHANNELS[player]: Patch(KIT if written == KIT else programs[player]) for player in players}

    def _has_tune(self, hit: Hit) -> bool:
        if self.wants_tones:  # the tune is heard by ear, so every pad is free to drum
            return self._sharing == "together"
        return self._holder.may_play(hit, self._next_note_us)

    def _is_tremor(self, hit: Hit, index: int) -> bool:
        """Whether a hit comes on the heels of the player's last, and far too soon to be the tune's next note."""
        solo_s, since_us = self._route.solo_s, hit.time_us - self._tap_us
        due_us = (solo_s[index] - solo_s[max(0, index - 1)]) * self._coordinator.pace * SECOND
        is_repeat = hit.time_us - self._answered_us.get(hit.player, -_PATIENCE_US) < _TREMOR_US
        return since_us < _BOUNCE_US or (is_repeat and 2 * since_us < min(due_us, 4 * _TREMOR_US))

    def _take_route(self, route: Route, first: int) -> None:
        self._reached_us = route.moments[first].score_us if first else -1  # by the player: where the words stand
        self._route, self._coordinator = route, Coordinator(route, first)
        self._find_player(route.at_s[first])

    def _find_player(self, at_s: float) -> None:
        route, plays = self._route, self._player.plays
        first = bisect_left(route.solo_s, at_s)
        self._follower = (
            TapFollower(route) if plays == "pads" else (KeyFollower if plays == "keys" else ToneFollower)(route, first)
        )
        self._taps: deque[tuple[int, int]] = deque()  # who has sounded which note, until `hear` gets to it
        self._next_tap, self._tap_us, self._heard = first, -_PATIENCE_US, first - 1
        self._expect_entry()

    def _expect_entry(self) -> None:
        """While the tune has a long rest, or waits for a cue that others start on, a hit must not hurry it on."""
        solo, here, coordinator = self._route.solo, self._here, self._coordinator
        entry = solo[min(self._heard + 1, len(solo) - 1)]
        before = solo[self._heard] if self._heard >= 0 else None
        sounded_until_s = before.at_s + max(s.length_s for s in before.solo) if before else self._route.at_s[0]
        self._entry_us = 0
        if coordinator.waiting and here.at_s < entry.at_s:
            self._entry_us = 1 << 62
        elif not coordinator.waiting and entry.at_s - sounded_until_s > 2 * entry.beat_s:
            self._entry_us = round(coordinator.time_of(entry.at_s - entry.beat_s) * SECOND)

    def _go_to(self, first: int, last: int | None) -> None:
        """With `last`, loop from the one bar to the other."""
        if not (span_us := self._piece.span_us(first, first if last is None else last)):
            raise OrderError(f"there is no such bar from here on: the last is {self._piece.bars[-1].number}")
        route = self._whole if last is None else Route(self._piece, self._expected, span_us)
        start = route.index_at(self._expected(span_us)[0])
        if not route.solo or start >= len(route.moments):
            raise OrderError("the player has no notes there: choose other bars")
        before, self._loop = self._coordinator, [0, 0] if last is None else [first, last]
        self._take_route(route, start)
        self._coordinator.pace, self._coordinator.coupling = before.pace, before.coupling
        self._coordinator.listens = before.listens

    def _cue(self, now_us: int) -> None:
        """The box shows one beat's upbeat, and comes in."""
        upbeat_us = max(2 * self._lead_us, min(2 * SECOND, self._length_us(self._here.beat_s)))
        self._upbeat = show.Upbeat(now_us, now_us + upbeat_us, self._parts.force)
        self._held, self._active_us = False, now_us
        self._coordinator.start(self._upbeat.end_us / SECOND)
        self._expect_entry()

    def _take_fix(self, fix: Fix, now_us: int) -> list[Event]:
        moved, self._heard, self._confidence = fix.note != self._heard, fix.note, fix.confidence
        self._notes_heard, self._reached_us = self._notes_heard + moved, self._route.solo[fix.note].score_us
        if self._coordinator.listens and not self._held:
            self._coordinator.hear(fix, (now_us + self._lead_us - LEAD_US + _REACTION_US) / SECOND)
        self._expect_entry()
        return [*[Place(now_us, self._route.solo[fix.note].score_us, heard=True)] * moved, *self.advance(now_us)]

    def _play(self, moment: RouteStep, time_us: int) -> list[Event]:
        self._active_us = self._sounded_us = time_us
        if not self._coordinator.listens:
            self._reached_us = moment.score_us
        events: list[Event] = [Place(time_us, moment.score_us, heard=False)] if moment.solo or moment.others else []
        if moment.in_bar:
            # The player's place moves on through their rests and long notes, but never past a note that is due.
            solo_s = self._route.solo_s
            if 0 <= self._heard < len(solo_s) - 1 and solo_s[self._heard] < moment.at_s < solo_s[self._heard + 1]:
                events.append(Place(time_us, moment.score_us, heard=True))
            self._beat_us = time_us
            events.append(Beat(time_us, moment.in_bar))
        for pitch, velocity, part, length_s in moment.others:
            events.append(self._parts.note(time_us, part, pitch, velocity, self._length_us(length_s)))
        return events

    def _length_us(self, length_s: float) -> int:
        return held_for(length_s * self._coordinator.pace * SECOND)
