"""Song mode for a recording. It plays while the players do, at their tempo, and waits when they stop."""

from bisect import bisect_left, bisect_right
from collections import deque

from entrain_core.events import BAND_CHANNELS, LEAD_US, MS, SECOND, Beat, Event, Hit, Note, Patch
from entrain_core.lights.canvas import GREEN, WHITE, YELLOW, Canvas
from entrain_core.lights.signals import at_rest, glow, paint_celebration
from entrain_core.mode import CUE, GO, Mode, OrderError, Status
from entrain_core.preferences import Preferences
from entrain_core.song.recording_pads import PadSounds
from entrain_core.song.slices import SlicedRecording, address
from entrain_core.song.speed import SpeedFollower

# A slice's velocity is its address, so its loudness is chosen by its channel. Each of these is some 5 dB softer.
_VOLUMES = (92, 72, 54, 38)
_FADE_STEP_US = 250 * MS
_FADE_US = (len(_VOLUMES) - 1) * _FADE_STEP_US
_LEAST_PATIENCE_US, _MOST_PATIENCE_US = 5 * SECOND // 2, 15 * SECOND  # without a hit, before the recording fades
_PATIENCE_GAPS = 1.7  # of the players' longer gaps
_ROLL_US = 250 * MS  # a shorter gap says nothing of how long they pause
_GIVE_UP_US = 120 * SECOND  # of waiting, after which the take ends and the recording starts from the top
_REST_US = 3 * SECOND  # after the last slice, before a hit can start it again
_NEVER_US = -(1 << 50)
_NOTE_NAMES = ("C", "D♭", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")
_MINOR_NAMES = ("A", "B♭", "B", "C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯")  # each major key's relative minor


class RecordingMode(Mode):
    def __init__(
        self, recording: SlicedRecording, players: tuple[Preferences, ...], notes: bool, output_delay_us: int, seed: int
    ) -> None:
        """With `notes` the pads play notes in the recording's key, and otherwise drums."""
        self._recording, self._players, self._lead_us = recording, players, LEAD_US + output_delay_us
        self._pads, self._follower = PadSounds(players, notes, seed), SpeedFollower()
        self.patches = self._pads.patches | {
            channel: Patch(1, volume, recording.font) for channel, volume in zip(BAND_CHANNELS, _VOLUMES, strict=False)
        }
        self._slice = 0  # the next to be played
        self._next_us: int | None = None  # when it will sound, or None while the recording waits
        self._entered_us = self._left_us = _NEVER_US  # when the recording last came in, and last fell silent
        self._fade: tuple[int, int] | None = None  # when the fade began, and at which slice
        self._held, self._listens = False, True
        self._active_us: int | None = None  # the last hit or cue
        self._gaps_us: deque[int] = deque(maxlen=8)
        self._struck_us: dict[int, int] = {}  # by player
        self._beats_us: deque[int] = deque([_NEVER_US], maxlen=4)  # the latest, some of which may still lie ahead
        self._played_us = 0

    @property
    def due_us(self) -> int | None:
        return None if self._next_us is None else self._next_us - self._lead_us

    def answer(self, hit: Hit) -> Note:
        return self._pads.answer(hit, self._recording.tonic_at(self._place_us))

    def hear(self, hit: Hit) -> list[Event]:
        events = self.advance(hit.time_us)
        if self._active_us is not None and _ROLL_US < hit.time_us - self._active_us < _MOST_PATIENCE_US:
            self._gaps_us.append(hit.time_us - self._active_us)
        self._struck_us[hit.player] = hit.time_us
        self._follower.hear(hit)
        return events + self._go_on(hit.time_us)

    def advance(self, now_us: int) -> list[Event]:
        events: list[Event] = []
        while self._next_us is not None and self._next_us - self._lead_us <= now_us:
            events += self._play(self._next_us)
        return events

    def direct(self, order: str, value: int | None, now_us: int) -> list[Event]:
        if order == GO:
            self._held = self._next_us is not None and not self._held
        elif order == "hold":
            self._held = bool(value)
        elif order == "ignore":
            self._listens = not value
        elif order == "restart":
            self._slice, self._fade = 0, None
        elif order != CUE:
            raise OrderError("a recording has no such control: choose a piece first")
        return self._go_on(now_us)

    def paint(self, canvas: Canvas, now_us: int) -> None:
        """The middle fills as the recording goes on. A player's side is green while it follows their pulse."""
        seated = [player for player, struck_us in self._struck_us.items() if now_us - struck_us < _GIVE_UP_US]
        zones, progress = canvas.zones(max(seated, default=0) + 1), self._place_us / self._recording.cuts_us[-1]
        pulse = max(glow(now_us - beat_us) for beat_us in self._beats_us)
        for zone in zones.shared:
            done = zone.places < progress
            zone.add(YELLOW, 0.01 + (0.2 + 0.08 * pulse) * done if self._next_us else at_rest(now_us) * (0.3 + done))
        light = GREEN if self._is_following(now_us) else WHITE
        for player in seated:
            strength = 0.06 + 0.09 * self._players[player].glow * glow(now_us - self._struck_us[player])
            for zone in zones.players[player]:
                zone.add(light, strength * zone.from_middle(1.0 if light is GREEN else 0.4))
        if self._is_done:
            paint_celebration(canvas, now_us - self._left_us)

    def status(self, now_us: int) -> Status:
        recording, sounding = self._recording, self._next_us is not None
        over = self._active_us is not None and not sounding
        over &= now_us - self._left_us > (_REST_US if self._is_done else _GIVE_UP_US) and self._left_us != _NEVER_US
        tonic = recording.tonic_at(self._place_us)
        shown: dict[str, str | int | bool] = {
            "doing": self._doing(now_us),
            "title": recording.title,
            "recording": True,
            "position": f"{_clock(self._place_us)} of {_clock(recording.cuts_us[-1])}",
            "speed": f"{self._follower.speed:.0%}",
            "key": "no clear key" if tonic is None else f"{_NOTE_NAMES[tonic]} major or {_MINOR_NAMES[tonic]} minor",
            "held": self._held,
            "ignoring": not self._listens,
        }
        beat_us = recording.beat_at(self._place_us)[1]
        return Status(
            playing=self._active_us is not None and not over,
            score=self._played_us // SECOND,
            period_us=round(beat_us / self._follower.speed) if recording.beats_us else None,
            sounding=sounding,
            over=over,
            shown=shown,
        )

    @property
    def _place_us(self) -> int:
        return self._recording.cuts_us[self._slice]

    @property
    def _is_done(self) -> bool:
        return self._slice == len(self._recording.cuts_us) - 1

    @property
    def _patience_us(self) -> int:
        """Someone who hits once in five seconds has not stopped. One long gap among many short ones was a stop."""
        longest_us = sorted(self._gaps_us, reverse=True)
        usual_us = longest_us[len(longest_us) > 3] if longest_us else 0
        return max(_LEAST_PATIENCE_US, min(_MOST_PATIENCE_US, round(_PATIENCE_GAPS * usual_us)))

    def _is_following(self, now_us: int) -> bool:
        return self._listens and bool(self._recording.beats_us) and self._follower.has_pulse(now_us)

    def _doing(self, now_us: int) -> str:
        if self._held:
            return "Held"
        if self._next_us is None:
            return "Done" if self._is_done else "Waiting for the players" if self._slice else "Hit a pad to start"
        return "Following" if self._is_following(now_us) else "Playing at its own tempo"

    def _go_on(self, now_us: int) -> list[Event]:
        self._active_us = now_us
        if self._next_us is None and not self._held and not self._is_done:
            self._next_us = self._entered_us = max(now_us + self._lead_us, self._left_us)
        return self.advance(now_us)

    def _play(self, time_us: int) -> list[Event]:
        """The next slice, unless the recording has faded away by this time."""
        stopped = self._held or (self._listens and time_us - (self._active_us or 0) > self._patience_us)
        self._fade = (self._fade or (time_us, self._slice)) if stopped else None
        if self._fade and time_us - self._fade[0] >= _FADE_US:
            self._slice, self._fade = self._on_a_beat(self._fade[1]), None
            self._next_us, self._left_us = None, time_us
            return []
        fading = 1 + (time_us - self._fade[0]) // _FADE_STEP_US if self._fade else 0
        entering = 2 - (time_us - self._entered_us) // _FADE_STEP_US
        channel = BAND_CHANNELS[max(fading, entering)]

        start_us, end_us = self._recording.cuts_us[self._slice : self._slice + 2]
        speed = self._speed(time_us, start_us, end_us)
        length_us = round((end_us - start_us) / speed)
        written_us = self._recording.beats_us
        inside_us = written_us[bisect_left(written_us, start_us) : bisect_left(written_us, end_us)]
        beats = [Beat(time_us + round((beat_us - start_us) / speed), 0) for beat_us in inside_us]
        note = Note(time_us, channel, *address(self._slice), length_us)
        self._beats_us += (beat.time_us for beat in beats)
        self._slice, self._played_us = self._slice + 1, self._played_us + length_us
        self._next_us = None if self._is_done else time_us + length_us
        if self._is_done:
            self._left_us = time_us + length_us
        return [note, *beats]

    def _speed(self, time_us: int, start_us: int, end_us: int) -> float:
        beat, beat_us = self._recording.beat_at(start_us)
        beats = (end_us - start_us) / beat_us
        if self._is_following(time_us):
            return self._follower.following(time_us, beat, beat_us, beats)
        return self._follower.alone(beats)

    def _on_a_beat(self, index: int) -> int:
        """The slice that holds the last beat before this one, so that the players' next hit falls on a beat."""
        cuts_us, beats_us = self._recording.cuts_us, self._recording.beats_us
        if not (passed := bisect_right(beats_us, cuts_us[index])):
            return index
        return min(range(max(0, index - 8), index + 1), key=lambda near: abs(cuts_us[near] - beats_us[passed - 1]))


def _clock(time_us: int) -> str:
    return "{}:{:02}".format(*divmod(time_us // SECOND, 60))
