"""What the band plays to a beat: which notes, over which chords. The caller says when."""

from entrain_core.band.arrangement import Arrangement, BarPlan
from entrain_core.band.chord_source import ChordSource
from entrain_core.band.energy import Energy
from entrain_core.band.harmony import Chord
from entrain_core.band.musicians import BREATH_US, BandState, Musician, Musicians
from entrain_core.band.style import Part, Pattern, Role, Stroke, Style
from entrain_core.band.swing import OFF_BEATS
from entrain_core.events import MS, Beat, Event
from entrain_core.tracking.timeline import Timeline

# Each has two limits, so that a tempo near one does not flicker between two textures.
_SLOW_FROM_US, _SLOW_UNTIL_US = 1030 * MS, 940 * MS  # 58 and 64 bpm
_QUICK_FROM_US, _QUICK_UNTIL_US = 365 * MS, 390 * MS  # 164 and 154 bpm
_LEVEL_LOUDNESS = {1: 0.91, 2: 0.98, 3: 1.05}
_GLIDE = 0.35  # of the way to a new level's loudness, at each beat
_REPLY_VELOCITY, _FILL_VELOCITY, _CYMBAL_VELOCITY = 66, 48, 56
_LEFT_OUT = 1.2  # how much firmer a beat is that the players left out a bar ago
_TWELFTHS = 12


class Accompaniment:
    def __init__(self, style: Style, musicians: Musicians, chords: ChordSource, energy: Energy, seed: int) -> None:
        self.musicians, self.chords, self.energy = musicians, chords, energy
        self.arrangement = Arrangement(style.phrase_bars, energy, seed)
        self._percussion = style.percussion
        self._plan = BarPlan()
        self._beat, self._timeline = Beat(0, 1), Timeline(0, 0, 4, 0)
        self._level_loudness = self._loudness = 0.0
        self._slow = self._quick = self._in_cadence = False
        self._sounded: Chord | None = None
        self._reply: list[int] = []  # the eighths of this bar on which the band gives the players' rhythm back
        self._reply_owed = True

    @property
    def subdivides(self) -> bool:
        """Whether there are notes between the eighths of this beat."""
        return not self._quick and (self._in_fill or (self._slow and not self._plan.is_break))

    def on_beat(
        self,
        beat: Beat,
        timeline: Timeline,
        level: int,
        loudness: float = 1,
        cadence: tuple[Chord, Chord] | None = None,
    ) -> list[Event]:
        """`cadence` gives this beat's chord and the next one's, in place of the piece's own."""
        self._beat, self._timeline, self._in_cadence = beat, timeline, cadence is not None
        self.chords.step(beat.in_bar, timeline.meter)
        chord, coming = cadence or (self.chords.chord, self.chords.coming)
        events = self.musicians.change_to(BandState(chord, coming, beat.time_us, timeline.period_us), beat.time_us)
        changed, self._sounded = self.musicians.state.chord != self._sounded, self.musicians.state.chord
        self._slow = timeline.period_us > (_SLOW_UNTIL_US if self._slow else _SLOW_FROM_US) and not self.energy.busy
        self._quick = timeline.period_us < (_QUICK_UNTIL_US if self._quick else _QUICK_FROM_US)
        if beat.in_bar == 1:
            self._plan_bar(level)
        if cadence:
            self._plan = BarPlan(self._plan.layer, fill_beats=int(coming == self.chords.cadence.home))
        wanted = _LEVEL_LOUDNESS[level]
        self._level_loudness += (wanted - self._level_loudness) * (_GLIDE if self._level_loudness else 1)
        self._loudness = loudness * self._level_loudness * self._plan.loudness
        events += self._play(beat.time_us, 2 * (beat.in_bar - 1), changed)
        return events + self._mark_beat(min(1.0, loudness)) + self._fill(beat.time_us, 0)

    def after_beat(self, time_us: int, twelfth: int) -> list[Event]:
        """The off-beat, or a note between two eighths: part of a fill, or at a slow tempo a soft link."""
        if twelfth in OFF_BEATS:
            return self._play(time_us, 2 * self._beat.in_bar - 1, changed=False) + self._fill(time_us, twelfth)
        if self._in_fill:
            return self._fill(time_us, twelfth)
        events = []
        if self._plan.figure is None or self._beat.in_bar - 1 in self._plan.figure:
            for musician in (musician for musician in self._playing() if musician.part.fills and musician.last):
                events += self._stroke(musician, _following(musician), time_us, self._timeline.period_us // 4, 0.72)
        return events

    def enter(self, level: int) -> None:
        """The band is about to come in, perhaps in the middle of a bar."""
        self._plan, self._sounded, self._reply = BarPlan(self.arrangement.layer(level)), None, []

    def final_chord(self, time_us: int, length_us: int, loudness: float) -> list[Event]:
        """All parts play the home chord. The piece can still go on after it."""
        chord = self.chords.cadence.home
        events = self.musicians.damp(time_us) + self.musicians.change_to(BandState(chord, chord), time_us)
        self._loudness, self._sounded = loudness * (self._level_loudness or 1), None
        for musician in self._playing():
            first = next(stroke for stroke in musician.part.patterns[4][0] if stroke)
            last = {Role.BASS: (1,), Role.CHORDS: (1, 2, 3), Role.DRUMS: first.notes}[musician.part.role]
            events += self._stroke(musician, last, time_us, length_us, 1)
        return events + self._cymbal(time_us)

    def close(self) -> None:
        """The piece is over, and the next starts from the top."""
        self.chords.from_the_top()
        self.arrangement.start_afresh()

    @property
    def _in_fill(self) -> bool:
        return self._beat.in_bar > max(1, self._timeline.meter - self._plan.fill_beats)

    def _plan_bar(self, level: int) -> None:
        timeline, chords = self._timeline, self.chords
        rhythm = self.energy.eighths(self._beat.time_us - timeline.bar_us, timeline.period_us, timeline.meter)
        self._plan = self.arrangement.plan(chords.bar, chords.verse_bars, level, rhythm)
        self._reply, self._reply_owed = [], self._reply_owed or self._plan.ends_phrase or level < 3
        if level == 3 and self._reply_owed and not self._plan.is_break:
            self._reply, self._reply_owed = rhythm, not rhythm

    def _playing(self) -> list[Musician]:
        tacet, layer = self.musicians.state.chord.tacet, self._plan.layer
        return [m for m in self.musicians.all if layer in m.part.levels and (m.part.role is Role.DRUMS or not tacet)]

    def _leader(self) -> Musician | None:
        """Who plays the figures and the motif: the first part with chords, or in a band of drums the first drum."""
        playing = self._playing()
        pitched = any(musician.part.role is not Role.DRUMS for musician in self.musicians.all)
        return next((m for m in playing if m.part.role is (Role.CHORDS if pitched else Role.DRUMS)), None)

    def _play(self, time_us: int, eighth: int, changed: bool) -> list[Event]:
        plan, period_us, leader = self._plan, self._timeline.period_us, self._leader()
        if plan.is_break and eighth:
            return []
        events, thin = [], self._quick or self.energy.busy
        if leader and eighth in plan.motif and not (thin and eighth % 2):
            events += self._motif(leader, time_us, eighth)
        for musician in self._playing():
            pattern = self._pattern(musician)
            stroke = pattern[min(eighth, len(pattern) - 1)]
            if changed and musician.part.role is not Role.DRUMS:
                stroke = _at_a_change(musician.part, pattern, eighth)
            elif musician is leader and eighth % 2 and not self._slow:
                stroke = _in_figure(musician, stroke, eighth // 2, plan.figure)
            if not stroke or (eighth % 2 and thin and not stroke.accent):
                continue
            # No note leaves a hole where the off-beat after it is left out.
            alone = thin or (musician is leader and plan.figure is not None and eighth // 2 not in plan.figure)
            eighths = 1 if plan.is_break else max(stroke.eighths, 2 - eighth % 2) if alone else stroke.eighths
            length_us = max(self._end_us(eighth, eighths) - time_us, 3 * BREATH_US)
            stress = 1.08 if stroke.accent or plan.is_break else 0.86 if eighth % 2 else 0.95 if eighth else 1
            events += self._stroke(musician, stroke.notes, time_us, length_us, stress)
        if eighth in self._reply and not self._in_cadence:
            to_go = len(self._reply) - 1 - self._reply.index(eighth)
            events += self.musicians.reply(to_go, time_us, period_us // 3, _REPLY_VELOCITY * self._mirrored())
        return events + (self._cymbal(time_us) if plan.opens and not eighth and plan.layer > 1 else [])

    def _pattern(self, musician: Musician) -> Pattern:
        """Two bars in 2 share one pattern in 4."""
        patterns = musician.part.patterns[3 if self._timeline.meter == 3 else 4]
        pattern = patterns[self._plan.variation % len(patterns)]
        if self._timeline.meter != 2:
            return pattern
        return pattern[4:] if self.chords.bar % 2 and any(pattern[4:]) else pattern[:4]

    def _end_us(self, eighth: int, eighths: int) -> int:
        """When a note of so many eighths ends. None is planned to ring on into another chord."""
        in_bar, state = self._beat.in_bar, self.musicians.state
        until = self._timeline.meter if self._in_cadence else self.chords.lasts_until(in_bar, self._timeline.meter)
        eighths = max(1, min(eighths, 2 * (until if state.coming == state.chord else in_bar) - eighth))
        return self._beat.time_us + (eighth % 2 + eighths) * self._timeline.period_us // 2

    def _motif(self, leader: Musician, time_us: int, eighth: int) -> list[Event]:
        number = self._plan.motif[eighth]
        if leader.part.role is Role.DRUMS:
            drums = self._percussion.fill
            return self._drum(drums[number % len(drums)], time_us, _FILL_VELOCITY) if drums else []
        eighths = min((later - eighth for later in self._plan.motif if later > eighth), default=3)
        return self._stroke(
            leader, (number,), time_us, max(self._end_us(eighth, eighths) - time_us, 3 * BREATH_US), 1.2
        )

    def _mark_beat(self, firmness: float) -> list[Event]:
        """Every beat has a sharp sound, so that it can be heard through the players' ringing notes."""
        (time_us, in_bar), timeline, percussion = self._beat, self._timeline, self._percussion
        played = self.energy.eighths(time_us - timeline.bar_us, timeline.period_us, 1)
        velocity = percussion.velocity * firmness * (1 if 0 in played else _LEFT_OUT)
        if percussion.beat:
            return self._drum(percussion.beat[0 if in_bar == 1 else -1], time_us, velocity)
        if leader := self._leader():
            note = (4,) if in_bar == 1 else (6 - in_bar % 2,)
            return self._stroke(leader, note, time_us, timeline.period_us // 4, velocity / leader.part.velocity)
        return []

    def _fill(self, time_us: int, twelfth: int) -> list[Event]:
        """A run that grows toward the next downbeat: down the drums, or up the chord."""
        if not self._in_fill or (twelfth and self._quick):
            return []
        beats = min(self._plan.fill_beats, self._timeline.meter - 1)
        through = 1 - (self._timeline.meter - self._beat.in_bar + 1 - twelfth / _TWELFTHS) / beats
        stress = 0.8 + 0.3 * through
        if drums := self._percussion.fill:
            return self._drum(drums[int(through * len(drums))], time_us, _FILL_VELOCITY * stress)
        if (leader := self._leader()) and leader.part.role is Role.CHORDS:
            return self._stroke(leader, (3 + int(4 * through),), time_us, self._timeline.period_us // 4, stress)
        return []

    def _cymbal(self, time_us: int) -> list[Event]:
        return self._drum(self._percussion.cymbal, time_us, _CYMBAL_VELOCITY) if self._percussion.cymbal else []

    def _stroke(
        self, musician: Musician, numbers: tuple[int, ...], time_us: int, length_us: int, stress: float
    ) -> list[Event]:
        return self.musicians.stroke(musician, numbers, time_us, length_us, stress * self._mirrored())

    def _drum(self, drum: int, time_us: int, velocity: float) -> list[Event]:
        return self.musicians.drum(drum, time_us, velocity * self._mirrored())

    def _mirrored(self) -> float:
        """The loudness that goes with the players' total, and with where each is in their own range."""
        return self._loudness * self.energy.loudness * (1 + 0.12 * self.energy.intensity)


def _at_a_change(part: Part, pattern: Pattern, eighth: int) -> Stroke | None:
    """A new chord is heard at once: the bass plays its lowest note, and whoever was holding the old one moves."""
    stroke = pattern[min(eighth, len(pattern) - 1)]
    held = next((s for start, s in enumerate(pattern[:eighth]) if s and start + s.eighths > eighth), None)
    if part.role is Role.BASS:
        return Stroke((1,), stroke.eighths if stroke else held.eighths if held else 2)
    return stroke or held


def _in_figure(musician: Musician, stroke: Stroke | None, beat: int, figure: tuple[int, ...] | None) -> Stroke | None:
    """The off-beat as the section's figure has it. An accent belongs to the style, and always stays."""
    if figure is None or (stroke and stroke.accent):
        return stroke
    if beat not in figure:
        return None
    return stroke or (Stroke(_following(musician), 1) if musician.last else None)


def _following(musician: Musician) -> tuple[int]:
    """A note to add to a pattern: the next voice but one, or the last drum again."""
    return (musician.last if musician.part.role is Role.DRUMS else (musician.last + 1) % 5 + 1,)
