"""Song mode for a sheet that has chords but no tune. The band moves through it on the players' beat.

While the players keep no steady beat, each hit moves it on by one beat, or by a bar if hits are far apart.
"""

from bisect import bisect_left, bisect_right
from collections import deque

from entrain_core.band.conductor import Conductor
from entrain_core.band.ensemble import Lineup
from entrain_core.band.harmony import Chord, parse_chord
from entrain_core.band.musicians import BandState
from entrain_core.band.voices import Voice
from entrain_core.events import DRUM_CHANNEL, KIT, LEAD_US, MS, SECOND, Beat, Event, Hit, Note
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import glow, paint_celebration
from entrain_core.mode import CUE, GO, Mode, OrderError, Status
from entrain_core.scoring.scorer import Scorer
from entrain_core.song import show
from entrain_core.song.lead_sheet import with_band
from entrain_core.song.parts import BoxParts, check_order
from entrain_core.song.piece import Piece, Written
from entrain_core.song.words import Prompter
from entrain_core.tracking.timeline import MINUTE_US, Timeline
from entrain_core.tracking.tracker import Tracker

_SHORTEST_STEP_US = 300 * MS  # a hit sooner after a beat belongs to that beat
_FAR_APART_US = 2 * SECOND
_EARLY_US = 30 * MS  # a note of the band this far before a beat belongs to that beat
_RING_US = 3 * SECOND  # of the last chord, before the take ends
_PATIENCE_US = 120 * SECOND
_NEVER_US = -(1 << 50)


class ChordSheetMode(Mode):
    def __init__(self, piece: Piece, lineup: Lineup, transpose: int, output_delay_us: int, seed: int) -> None:
        self._piece, self._players, self._lead_us = piece, lineup.players, LEAD_US + output_delay_us
        arranged = with_band(piece, lineup.style)
        self._parts, self._prompter = BoxParts(arranged, transpose), Prompter(piece.sheet)
        self._voices = [
            Voice(lineup.style, player, own, piece.sheet.tonic, lineup.drums, seed)
            for player, own in enumerate(lineup.players)
        ]
        self.patches = {voice.channel: voice.patch for voice in self._voices} | self._parts.patches
        self._starts_us = [*(beat.time_us for beat in piece.beats), piece.end_us]
        self._written: list[list[Written]] = [[] for _ in piece.beats]  # by beat
        for note in arranged.notes:
            self._written[self._beat_at(note.time_us + _EARLY_US)].append(note)
        self._tracker, self._scorer, self._conductor = Tracker(), Scorer(), Conductor()
        self._next = 0  # the beat to be played
        self._next_us: int | None = None  # when, or None while the band waits
        self._reached_us = -1  # in the piece
        self._loop: range | None = None  # of beats
        self._waiting_notes: deque[Note] = deque()  # those between this beat and the next
        self._period_us = self._own_period_us = self._starts_us[1] - self._starts_us[0]
        self._has_pulse = self._held = self._leads = self._fills_bar = False
        self._beat_us = self._hit_us = self._conducted_us = _NEVER_US
        self._struck_us: dict[int, int] = {}  # by player
        self._beats_played = 0
        self._band_state = BandState(self._chord(0), self._chord(0))  # replaced whole, since another thread reads it

    @property
    def due_us(self) -> int | None:
        times_us = [self._waiting_notes[0].time_us] if self._waiting_notes else []
        times_us += [] if self._next_us is None else [self._next_us]
        return min(times_us) - self._lead_us if times_us else None

    def answer(self, hit: Hit) -> Note:
        note = self._voices[hit.player].answer(hit, self._band_state)
        if note.channel == DRUM_CHANNEL or self.patches[note.channel].program == KIT:
            return note
        return note._replace(pitch=note.pitch + self._parts.transpose)

    def hear(self, hit: Hit) -> list[Event]:
        events, gap_us = self.advance(hit.time_us), hit.time_us - self._hit_us
        self._hit_us = self._struck_us[hit.player] = hit.time_us
        self._parts.hear(self._players[hit.player].sounded(hit.velocity))
        self._tracker.hear(hit)
        self._scorer.hear(hit, timeline := self._tracker.timeline)
        self._has_pulse = timeline is not None and self._scorer.has_pulse
        earliest_us = hit.time_us + self._lead_us
        if self._held or self._is_done or (self._leads and self._next_us is not None):
            return events
        if timeline and self._has_pulse and self._conductor.last and not self._leads:
            self._follow(timeline, earliest_us)
        elif earliest_us - self._beat_us >= _SHORTEST_STEP_US and not (self._fills_bar and gap_us > _FAR_APART_US):
            self._fills_bar = gap_us > _FAR_APART_US and self._beats_played > 0
            since_us = earliest_us - self._beat_us
            self._period_us = since_us if since_us < _FAR_APART_US and not self._leads else self._own_period_us
            self._next_us = earliest_us
        return events + self.advance(hit.time_us)

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            if due_us + self._lead_us == self._next_us:
                events += self._play_beat(self._next_us)
            else:
                events.append(self._waiting_notes.popleft())
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        check_order(order, value)
        if order in (GO, CUE) or (order == "hold" and not value):
            self._held &= order == CUE
            self._go_on(now_us)
        elif order == "hold":
            self._held = True
            self._stop()
        elif order == "ignore":
            self._leads = bool(value)
            if value:
                self._own_period_us = self._period_us
                self._go_on(now_us)
        elif order == "tempo" and value:
            self._own_period_us = self._period_us = MINUTE_US // value
        elif order == "transpose":
            self._parts.transpose = value or 0
        elif order == "bar":
            self._go_to(value or 0, None)
        elif order == "loop":
            self._go_to(self._piece.bar_at(max(0, self._reached_us)), value)
        else:
            raise OrderError("a sheet of chords alone has no such control: choose a piece with a tune first")
        return []

    def paint(self, canvas: Canvas, now_us: int) -> None:
        progress = self._next / len(self._written)
        if self._is_sounding(now_us) or self._is_done:
            show.paint_progress(canvas, progress, glow(now_us - self._beat_us))
        else:
            show.paint_waiting(canvas, progress, now_us)
        show.paint_players(canvas, self._struck_us, self._players, now_us)
        if self._is_done:
            paint_celebration(canvas, now_us - self._beat_us)

    def status(self, now_us: int) -> Status:
        sounding, active_us = self._is_sounding(now_us), max(self._hit_us, self._beat_us)
        over = now_us - self._beat_us > _RING_US if self._is_done else _NEVER_US < active_us < now_us - _PATIENCE_US
        moving = "Leading" if self._leads else "Following" if self._has_pulse else "Moving on with each hit"
        stopped = "Waiting for the players" if self._beats_played else "Hit a pad to start"
        looped = [self._piece.bar_at(self._starts_us[self._loop[end]]) for end in (0, -1)] if self._loop else None
        shown: dict[str, str | int | bool] = {
            **self._prompter.shown(self._reached_us, self._parts.transpose),
            "doing": "Held" if self._held else "Done" if self._is_done else moving if sounding else stopped,
            "title": self._piece.title,
            "chords_alone": True,
            "band": True,
            "bar": self._piece.bar_at(max(0, self._reached_us)),
            "held": self._held,
            "ignoring": self._leads,
            "loop": "bars {} to {}".format(*looped) if looped else "none",
            "transposed": self._parts.transpose,
        }
        return Status(
            playing=active_us > _NEVER_US and not over,
            score=self._beats_played,
            period_us=self._period_us,
            sounding=sounding,
            over=over,
            shown=shown,
        )

    @property
    def _is_done(self) -> bool:
        return self._next == len(self._written)

    def _is_sounding(self, now_us: int) -> bool:
        return self._next_us is not None or now_us - self._beat_us < _FAR_APART_US

    def _beat_at(self, score_us: int) -> int:
        return max(0, min(len(self._written), bisect_right(self._starts_us, score_us)) - 1)

    def _chord(self, beat: int) -> Chord:
        sheet = self._piece.sheet
        return parse_chord(sheet.numeral_at(self._starts_us[beat]), sheet.minor)

    def _go_on(self, now_us: int) -> None:
        """A cue plays one bar, which gives the players the tempo and the chord."""
        if self._next_us is None and not self._held and not self._is_done:
            self._next_us, self._period_us, self._fills_bar = now_us + self._lead_us, self._own_period_us, True
            self._has_pulse = False

    def _stop(self) -> None:
        self._next_us, self._fills_bar = None, False
        self._waiting_notes.clear()
        self._conductor.rest(0)

    def _go_to(self, first: int, last: int | None) -> None:
        """With `last`, loop from the one bar to the other."""
        span_us = self._piece.span_us(first, first if last is None else last) or (0, 0)
        if not (beats := range(*(bisect_left(self._starts_us, time_us - MS) for time_us in span_us))):
            raise OrderError(f"there is no such bar from here on: the last is {self._piece.bars[-1].number}")
        self._next, self._reached_us, self._loop = beats[0], span_us[0], None if last is None else beats
        self._band_state = BandState(self._chord(self._next), self._chord(self._next))
        self._stop()

    def _play_beat(self, time_us: int) -> list[Event]:
        index, beat = self._next, Beat(time_us, self._piece.beats[self._next].in_bar)
        self._next = self._loop[0] if self._loop and index == self._loop[-1] else index + 1
        self._beat_us, self._reached_us, self._beats_played = time_us, self._starts_us[index], self._beats_played + 1
        self._plan(beat)
        stretch = self._period_us / (self._starts_us[index + 1] - self._reached_us)
        self._waiting_notes = deque(
            self._parts.note(
                time_us + round(max(0, note.time_us - self._reached_us) * stretch),
                note.part,
                note.pitch,
                note.velocity,
                note.duration_us * stretch,
            )
            for note in self._written[index]
        )
        self._band_state = BandState(self._chord(index), self._chord(self._next), time_us, self._period_us)
        return [beat]

    def _plan(self, beat: Beat) -> None:
        """When the beat after this one comes. On a pulse, the band plays on through a bar's rest and then waits."""
        timeline, is_bar_over = self._tracker.timeline, self._is_done or self._piece.beats[self._next].in_bar == 1
        if beat.time_us != self._conducted_us:  # a beat that a hit or a cue gave is no guide to the next
            self._conductor.rest(0)
        self._conductor.give(beat)
        self._fills_bar &= not is_bar_over
        self._next_us = None
        if self._is_done:
            return
        if self._leads or (self._fills_bar and not self._has_pulse):
            self._period_us = self._own_period_us
            self._next_us = beat.time_us + self._period_us
        elif timeline and self._has_pulse:
            self._period_us = timeline.period_us
            if is_bar_over and beat.time_us - self._hit_us > 2 * timeline.period_us + timeline.period_us // 2:
                self._conductor.rest(0)
            else:
                self._follow(timeline, beat.time_us)

    def _follow(self, timeline: Timeline, earliest_us: int) -> None:
        self._next_us = self._conducted_us = self._conductor.upcoming(timeline, earliest_us).time_us
