"""Apply every measure to one take. Reports and tables read the result, and do no sums of their own."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from entrain.analysis.beats.grid import REACH_S, as_played, eighths_s
from entrain.analysis.beats.hindsight import Beats, find_beats
from entrain.analysis.guides import Guide, cue_guide, player_guide
from entrain.analysis.measures import FALSE_CLAIMS, FEWEST, intervals, leading, placement, toolbox
from entrain.analysis.measures.asynchrony import on_grid
from entrain.analysis.measures.timing import BeatTiming, timing
from entrain.analysis.notes import Notes, event_starts, events_s
from entrain.base.arrays import Array
from entrain.records.take import Take
from entrain.records.taps import taps
from entrain_core.events import SECOND

_TOGETHER_S = 0.09, 0.2  # hits this close are one event of the joint rhythm: the slower it is, the wider
_SEVERAL = -1
_USUAL_BEAT_MS = 600


@dataclass(frozen=True)
class PlayerStudy:
    """One player's playing, and its measures at each of the study's `ends_s`."""

    player: int
    name: str
    notes: Notes
    onsets_s: Array  # a chord or a flam counts once, and tremor or rebound not at all
    density: Array
    velocity: Array
    curves: Array

    @cached_property
    def beats(self) -> Beats:
        """Found from this player alone."""
        return find_beats(self.notes)

    @cached_property
    def guide(self) -> Guide | None:
        """The beat that this player offers the others."""
        return player_guide(self.player, self.beats, self.onsets_s)

    @cached_property
    def expectations(self) -> intervals.Expectations | None:
        return intervals.expect(self.onsets_s)


class Study:
    def __init__(self, take: Take, reference: int | None = None) -> None:
        self.take, self.reference = take, reference
        notes, self._taps = Notes.of(take.playing.hits), Notes.of(taps(take))
        self.notes = notes[np.isin(notes.players, self._taps.players)]  # a pad that was only shaken is no player
        self.start_s, self.end_s = float(self.notes.times_s[0]), float(self.notes.times_s[-1])

    @cached_property
    def beats(self) -> Beats:
        """The reference's, or else those of all the players together."""
        if self.reference is None and len(self.parts) > 1:
            return find_beats(self.notes)
        return next(part for part in self.parts if self.reference in (None, part.player)).beats

    @property
    def runs(self) -> list[Array]:
        return self.beats.runs

    @property
    def has_pulse(self) -> bool:
        return self.beats.clear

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
    def cue(self) -> Guide | None:
        return cue_guide(self.take.playing.beats) if self.take.origin.mode == "cue" else None

    @cached_property
    def leaders(self) -> list[PlayerStudy]:
        """Those whose beat may count: the reference, or else the two who were steadiest, the steadier first."""
        if self.reference is not None:
            return [part for part in self.parts if part.player == self.reference]
        return sorted(self.parts, key=_steadiness, reverse=True)[:2]

    @cached_property
    def guides(self) -> dict[int, Guide]:
        """By player: the reference's beat, or else the cue, or else the beat of the steadiest other player."""
        if self.cue and self.reference is None:
            return {part.player: self.cue for part in self.parts}
        offered = {
            part.player: next((other.guide for other in self.leaders if other is not part and other.guide), None)
            for part in self.parts
        }
        return {player: guide for player, guide in offered.items() if guide}

    @cached_property
    def timings(self) -> dict[int, BeatTiming]:
        """By player, against their guide."""
        guided = ((part, self.guides[part.player]) for part in self.parts if part.player in self.guides)
        found = {part.player: timing(part.onsets_s, guide.runs, guide.subdivision) for part, guide in guided}
        return {player: own for player, own in found.items() if own}

    @cached_property
    def tied(self) -> dict[int, BeatTiming]:
        """The timings that beat chance, allowing for the number of pairs that were tested."""
        pairs = {frozenset((player, self.guides[player].player)) for player in self.timings}
        return {player: own for player, own in self.timings.items() if own.p < FALSE_CLAIMS / len(pairs)}

    @cached_property
    def deviations_ms(self) -> dict[int, Array]:
        """For each note, its distance from the nearest eighth: the reference's, or as the others played them."""
        if not self.has_pulse or len(self.parts) < 2:
            return {}
        found = {}
        for part in (part for part in self.parts if part.player != self.reference):
            others_s = self.notes.times_s[self.notes.players != part.player]
            runs = as_played(self.runs, events_s(others_s)) if self.reference is None else self.runs
            found[part.player] = placement.metrical_deviations_ms(part.notes.times_s, runs)
        return found

    def known_deviations_ms(self, player: int) -> Array | None:
        deviations_ms = self.deviations_ms.get(player, np.array([]))
        known_ms = deviations_ms[~np.isnan(deviations_ms)]
        return known_ms if len(known_ms) >= FEWEST else None

    @cached_property
    def on_eighths_s(self) -> dict[int, Array]:
        grid_s = np.concatenate([[], *map(eighths_s, self.runs)]) if self.has_pulse else np.array([])
        return {part.player: on_grid(part.onsets_s, grid_s, REACH_S) for part in self.parts}

    @cached_property
    def following(self) -> dict[tuple[int, int], leading.Adaptation]:
        """By leader and follower. Only players who are tied to the same player's beat can be said to adapt."""
        found: dict[tuple[int, int], leading.Adaptation | None] = {}
        for leader in self.leaders:
            lags_s = {p: own.lag_ms / 1000 for p, own in self.tied.items() if self.guides[p].player == leader.player}
            if not lags_s:
                continue
            lags_s[leader.player] = 0
            on_beats_s = {
                part.player: _on_beats(part.onsets_s - lags_s[part.player], leader.beats.runs)
                for part in self.parts
                if part.player in lags_s
            }
            for a, b in permutations(on_beats_s, 2):
                found[a, b] = found.get((a, b)) or leading.following(on_beats_s[a], on_beats_s[b])
        return {pair: own for pair, own in found.items() if own}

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
        if self.take.origin.mode != "jam" or not self.take.playing.sounded or self.end_s == self.start_s:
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
            events_s(self._taps.times_s[self._taps.players == player]),
            toolbox.density(notes.times_s, ends_s),
            toolbox.mean_velocity(notes.times_s, notes.velocities, ends_s),
            toolbox.pulse_curves(notes.times_s, weights, ends_s),
        )


def _steadiness(part: PlayerStudy) -> float:
    """It grows with the time for which a player played, and with the evenness of their taps.

    Long gaps count as no longer than a usual beat, or one who leaves out beats would seem the steadiest for it.
    """
    if not (uneven := intervals.unevenness(part.onsets_s)):
        return 0
    gaps_s, (uneven_ms, uneven_percent) = np.diff(part.onsets_s), uneven
    played_s = np.minimum(gaps_s, 4 * np.median(gaps_s)).sum()
    return float(played_s / (1 + max(uneven_percent, 100 * uneven_ms / _USUAL_BEAT_MS)))


def _on_beats(onsets_s: Array, runs: list[Array]) -> Array:
    """A time or NaN for each beat. An unplayed beat after each run keeps any interval from spanning a pause."""
    reach_s = max(REACH_S, float(np.median(np.concatenate([np.diff(run) for run in runs]))) / 4)
    placed_s = on_grid(onsets_s, np.concatenate(runs), reach_s)
    return np.insert(placed_s, np.cumsum([len(run) for run in runs]), np.nan)
