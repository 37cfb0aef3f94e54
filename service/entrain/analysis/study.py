"""Apply every measure to one take. Reports and tables read the result, and do no sums of their own."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from entrain.analysis.beats.grid import REACH_S, as_played, eighths_s
from entrain.analysis.beats.hindsight import find_beats
from entrain.analysis.measures import FEWEST, intervals, leading, placement, toolbox
from entrain.analysis.measures.asynchrony import on_grid
from entrain.analysis.notes import Notes, event_starts, events_s
from entrain.base.arrays import Array
from entrain.records.take import Take
from entrain_core.events import SECOND

_TOGETHER_S = 0.09, 0.2  # hits this close are one event of the joint rhythm: the slower it is, the wider
_SEVERAL = -1


@dataclass(frozen=True)
class PlayerStudy:
    """One player's playing, and its measures at each of the study's `ends_s`."""

    player: int
    name: str
    notes: Notes
    onsets_s: Array  # a chord or a flam counts once
    density: Array
    velocity: Array
    curves: Array


class Study:
    def __init__(self, take: Take, reference: int | None = None) -> None:
        self.take, self.reference = take, reference
        self.notes = Notes.of(take.playing.hits)
        self.start_s, self.end_s = float(self.notes.times_s[0]), float(self.notes.times_s[-1])
        counted = self.notes if reference is None else self.notes[self.notes.players == reference]
        self.runs, self.has_pulse = find_beats(counted)

    @cached_property
    def beats_s(self) -> Array:
        return np.concatenate([[], *self.runs])

    @cached_property
    def tempo_bpm(self) -> float | None:
        return float(60 / np.median(np.concatenate([np.diff(run) for run in self.runs]))) if self.has_pulse else None

    @cached_property
    def ends_s(self) -> Array:
        """Where the toolbox's windows end. A take that is shorter than one window has none."""
        return np.arange(self.start_s + toolbox.WINDOW_S - 0.005, self.end_s + 0.5)

    @cached_property
    def parts(self) -> list[PlayerStudy]:
        return [self._part(player) for player in np.unique(self.notes.players).tolist()]

    @cached_property
    def pairs(self) -> list[tuple[PlayerStudy, PlayerStudy]]:
        return list(combinations(self.parts, 2))

    @cached_property
    def guides(self) -> dict[int, list[Array]]:
        """The beats that each player is measured against: the reference's, or else as the others played them."""
        if not self.has_pulse or len(self.parts) < 2:
            return {}
        if self.reference is not None:
            return {part.player: self.runs for part in self.parts if part.player != self.reference}
        others_s = {part.player: events_s(self.notes.times_s[self.notes.players != part.player]) for part in self.parts}
        return {player: as_played(self.runs, onsets_s) for player, onsets_s in others_s.items()}

    @cached_property
    def deviations_ms(self) -> dict[int, Array]:
        """One for each note of each player who has a guide."""
        guided = (part for part in self.parts if part.player in self.guides)
        return {p.player: placement.metrical_deviations_ms(p.notes.times_s, self.guides[p.player]) for p in guided}

    def known_deviations_ms(self, player: int) -> Array | None:
        deviations_ms = self.deviations_ms.get(player, np.array([]))
        known_ms = deviations_ms[~np.isnan(deviations_ms)]
        return known_ms if len(known_ms) >= FEWEST else None

    @cached_property
    def on_eighths_s(self) -> dict[int, Array]:
        grid_s = np.concatenate([[], *map(eighths_s, self.runs)]) if self.has_pulse else np.array([])
        return {part.player: on_grid(part.onsets_s, grid_s, REACH_S) for part in self.parts}

    @cached_property
    def following(self) -> dict[tuple[int, int], leading.Correlation | None]:
        """By leader and follower."""
        # An unplayed beat in each pause keeps any interval from spanning it.
        pauses = np.cumsum([len(run) for run in self.runs], dtype=int)
        on_beats_s = {
            part.player: np.insert(on_grid(part.onsets_s, self.beats_s, REACH_S), pauses, np.nan) for part in self.parts
        }
        pairs = permutations(on_beats_s, 2)
        return {(a, b): leading.following(on_beats_s[a], on_beats_s[b]) if self.has_pulse else None for a, b in pairs}

    @cached_property
    def _joint(self) -> tuple[Array, Array]:
        """The time of each event of the joint rhythm, and who played it."""
        gaps_s = np.diff(events_s(self.notes.times_s, _TOGETHER_S[0]), append=self.end_s)
        starts = event_starts(self.notes.times_s, float(np.clip(np.median(gaps_s) / 5, *_TOGETHER_S)))
        lowest, highest = (extreme.reduceat(self.notes.players, starts) for extreme in (np.minimum, np.maximum))
        times_s = np.add.reduceat(self.notes.times_s, starts) / np.diff(starts, append=len(self.notes))
        return times_s, np.where(lowest == highest, lowest, _SEVERAL)

    @cached_property
    def expectations(self) -> intervals.Expectations | None:
        return intervals.expect(self._joint[0])

    def response(self, first: int, second: int) -> leading.Correlation | None:
        if not self.expectations:
            return None
        times_s, players = self._joint
        return leading.response(
            self.expectations, players[np.searchsorted(times_s, self.expectations.ends_s)], first, second
        )

    @cached_property
    def level_shares(self) -> Array | None:
        """The share of the take at each level, where the box showed levels."""
        if not self.take.playing.sounded or self.end_s == self.start_s:
            return None
        changes = self.take.playing.levels
        edges_s = np.clip(
            [self.start_s, *(change.time_us / SECOND for change in changes), self.end_s], self.start_s, self.end_s
        )
        return np.bincount([0, *(change.level for change in changes)], np.diff(edges_s), 4) / (
            self.end_s - self.start_s
        )

    def _part(self, player: int) -> PlayerStudy:
        notes, ends_s = self.notes[self.notes.players == player], self.ends_s
        weights = toolbox.note_weights(notes.held_s) if notes.are_keys else np.ones(len(notes))
        return PlayerStudy(
            player,
            self.take.labels.name_of(player),
            notes,
            events_s(notes.times_s),
            toolbox.density(notes.times_s, ends_s),
            toolbox.mean_velocity(notes.times_s, notes.velocities, ends_s),
            toolbox.pulse_curves(notes.times_s, weights, ends_s),
        )
