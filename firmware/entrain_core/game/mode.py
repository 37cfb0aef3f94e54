"""Plays the song, deals its notes and judges the hits. A hit that meets no note sounds softly."""

from dataclasses import dataclass, field

from entrain_core.events import (
    BAND_CHANNELS,
    DRUM_CHANNEL,
    LEAD_US,
    MS,
    SECOND,
    Attempt,
    Event,
    Hit,
    Note,
    Patch,
    Release,
)
from entrain_core.game import show
from entrain_core.game.note_picker import NotePicker
from entrain_core.game.song import DIFFICULTIES, SEAM_US, ChartedSong, Target
from entrain_core.lights.canvas import Canvas
from entrain_core.lights.signals import paint_celebration
from entrain_core.mode import GO, Hearing, Mode, Status
from entrain_core.preferences import Preferences

TASTE = "taste"  # the order to play a little of the song
_SONG_CHANNEL = BAND_CHANNELS[0]
_SONG_VOLUME = 94  # at which a stored song is as loud as a jam of two
_LANE_DRUMS = (41, 39)  # a low tom and a clap
_SOFT_DRUMS, _SOFT_VELOCITY = (64, 63), 125  # a low and a high conga
_RUN_UP_US = 3 * SECOND  # from the start to the song, in which the first notes set out
_TASTE_US = 4 * SECOND
_PATIENCE_US = 30 * SECOND  # without a hit, after which the song is stopped
_REST_US = 3 * SECOND  # after the end, before a hit can start it again


@dataclass(frozen=True)
class Rules:
    difficulty: int = 0
    adapts: bool = True
    lanes: tuple[Preferences, Preferences] = (Preferences(), Preferences())  # of whoever plays each
    shared: bool = False  # between two players


@dataclass
class _Claims:
    """Which notes have been hit. The thread that answers and the one that hears each keep their own."""

    taken: set[Target] = field(default_factory=set)
    lanes: set[int] = field(default_factory=set)

    def claim(self, hit: Hit, notes: tuple[Target, ...], rules: Rules) -> Target | None:
        """Until a second pad has been struck, a player's one pad reaches both lanes."""
        lane = hit.player % 2
        self.lanes.add(lane)
        self.taken.intersection_update(notes)
        own = [note for note in notes if note.lane == lane or not (rules.shared or len(self.lanes) > 1)]
        near = [note for note in own if abs(hit.time_us - note.time_us) <= rules.lanes[lane].window_us]
        note = min(set(near) - self.taken, key=lambda note: (abs(hit.time_us - note.time_us), note), default=None)
        if note:
            self.taken.add(note)
        return note


class GameMode(Mode):
    hearing = Hearing(extras_sound=False)

    def __init__(self, song: ChartedSong, rules: Rules, output_delay_us: int) -> None:
        self.patches = {0: Patch(12), _SONG_CHANNEL: Patch(1, _SONG_VOLUME, song.name)}  # 0 is for the box's chime
        self.seats = 1 + rules.shared
        self._song, self._rules, self._lead_us = song, rules, LEAD_US + output_delay_us
        self._picker = NotePicker(song, rules.difficulty, rules.adapts)
        self._answered, self._heard = _Claims(), _Claims()
        self._grace_us = max(own.window_us for own in rules.lanes) + 50 * MS
        self._notes: tuple[Target, ...] = ()  # on the strip, on our clock; replaced whole, for the other thread
        self._zero_us: int | None = None  # when the song starts
        self._ended_us: int | None = None
        self._slice = self._hit_us = self._score = self._judged = 0
        self._stopped = False
        self._tasted: int | None = None
        self._struck_us = [-SECOND * 10, -SECOND * 10]

    @property
    def due_us(self) -> int | None:
        return min((time_us for time_us in self._duties_us() if time_us is not None), default=None)

    def answer(self, hit: Hit) -> Note | None:
        lane = hit.player % 2
        velocity = self._rules.lanes[lane].sounded(hit.velocity)
        if not self._answered.claim(hit, self._notes, self._rules) and self._is_running(hit.time_us):
            return Note(hit.time_us, DRUM_CHANNEL, _SOFT_DRUMS[lane], (velocity + _SOFT_VELOCITY) // 3, SECOND)
        return Note(hit.time_us, DRUM_CHANNEL, _LANE_DRUMS[lane], velocity, SECOND)

    def hear(self, hit: Hit) -> list[Event]:
        events = self.advance(hit.time_us)
        self._hit_us = hit.time_us
        if note := self._heard.claim(hit, self._notes, self._rules):
            self._struck_us[note.lane] = hit.time_us
            return events + self._judge(note, hit.time_us - note.time_us)
        self._picker.stray()
        return events + (self._start(hit.time_us) if self._zero_us is None else [])

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while (due_us := self.due_us) is not None and due_us <= now_us:
            sound_us, deal_us, _ = self._duties_us()
            if due_us == sound_us:
                events += self._sound(due_us)
            elif due_us == deal_us and (note := self._picker.coming):
                self._notes += (note._replace(time_us=due_us + show.TRAVEL_US),)
                self._picker.deal()
            else:
                events += [] if self._notes[0] in self._heard.taken else self._judge(self._notes[0], None)
                self._notes = self._notes[1:]
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order == TASTE:
            self._tasted = (len(self._song.seams_us) - 1) // 3
            return [Note(now_us + self._lead_us, _SONG_CHANNEL, self._tasted, 127, _TASTE_US)]
        if order != GO:
            return super().direct(order, value, now_us)
        self._stopped = self._zero_us is not None
        return self._end(now_us) if self._stopped else self._start(now_us)

    def paint(self, canvas: Canvas, now_us: int) -> None:
        if self._zero_us is None:
            show.paint_waiting(canvas, now_us)
        elif self._ended_us is None:
            show.paint_progress(canvas, (now_us - self._zero_us) / self._song.seams_us[-1])
            waiting = (note for note in self._notes if note not in self._heard.taken)
            show.paint_lanes(canvas, waiting, self._struck_us, now_us)
        else:
            paint_celebration(canvas, now_us - self._ended_us)

    def status(self, now_us: int) -> Status:
        running = self._zero_us is not None and self._ended_us is None
        # Once the therapist has stopped it, a busy hand must not start it again.
        over = self._ended_us is not None and now_us - max(self._ended_us, self._hit_us * self._stopped) > _REST_US
        shown = {
            "doing": "Playing" if running else "Done" if self._ended_us else "Hit a pad to start",
            "title": self._song.title,
            "marks": f"{self._score} of {self._judged}",
            "difficulty": DIFFICULTIES[self._picker.difficulty],
        }
        return Status(
            self._zero_us is not None and not over, score=self._score, sounding=running, over=over, shown=shown
        )

    def _is_running(self, now_us: int) -> bool:
        return self._zero_us is not None and self._ended_us is None and now_us >= self._zero_us

    def _duties_us(self) -> tuple[int | None, int | None, int | None]:
        """When to start the next slice, to deal the next note, and to give up on the oldest."""
        if self._zero_us is None or self._ended_us is not None:
            return None, None, None
        coming, last = self._picker.coming, self._slice == len(self._song.seams_us) - 1
        return (
            self._zero_us + self._song.seams_us[self._slice] + (self._grace_us + 1 if last else -self._lead_us),
            self._zero_us + coming.time_us - show.TRAVEL_US if coming else None,
            self._notes[0].time_us + self._grace_us if self._notes else None,
        )

    def _start(self, now_us: int) -> list[Event]:
        self._zero_us, self._hit_us = now_us + _RUN_UP_US, now_us
        return [] if self._tasted is None else [Release(now_us + 2 * self._lead_us, _SONG_CHANNEL, self._tasted)]

    def _sound(self, now_us: int) -> list[Event]:
        seams_us = self._song.seams_us[self._slice : self._slice + 2]
        if len(seams_us) < 2 or now_us - self._hit_us > _PATIENCE_US:
            return self._end(now_us)
        self._slice += 1
        length_us = seams_us[1] - seams_us[0] + 2 * SEAM_US
        return [Note(now_us + self._lead_us, _SONG_CHANNEL, self._slice - 1, 127, length_us)]

    def _judge(self, note: Target, error_us: int | None) -> list[Event]:
        hit = error_us is not None
        self._score, self._judged = self._score + hit, self._judged + 1
        self._picker.weigh(hit)
        return [Attempt(note.time_us, note.lane * self._rules.shared, error_us, hit)]

    def _end(self, now_us: int) -> list[Event]:
        self._ended_us, self._notes = self._ended_us or now_us, ()
        return [Release(now_us + 2 * self._lead_us, _SONG_CHANNEL, max(0, self._slice - 1))]
