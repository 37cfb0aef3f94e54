"""The chords of a piece, bar by bar: a song's own, or phrases with cadences drawn from a chain."""

from collections.abc import Callable, Iterator
from itertools import count, cycle
from math import ceil
from random import Random

from entrain_core.band.harmony import parse_chord
from entrain_core.band.style import Bar, Harmony, pick

_SECOND, _FOURTH, _FIFTH, _FLAT_SIXTH, _FLAT_SEVENTH = 2, 5, 7, 8, 10
_LEAST_VERSE_BARS = 12
REFRAIN_EVERY = 3  # verses

Requirement = Callable[[str], bool]


def bars(harmony: Harmony, phrase_bars: int, rng: Random) -> Iterator[Bar]:
    """Without end. A composed verse asks, answers, goes somewhere else, and answers again. The first one returns."""
    if harmony.bars:
        yield from cycle(harmony.bars)
    home, dominants = harmony.home, _dominants(harmony)

    def phrase(required: dict[int, Requirement]) -> list[str]:
        return _walk(harmony, phrase_bars, required, rng)

    last, half = phrase_bars - 1, phrase_bars // 2
    at_home: Requirement = home.__eq__
    away: Requirement = lambda chord: parse_chord(chord).root != parse_chord(home).root  # noqa: E731

    def verse() -> list[Bar]:
        question = phrase({0: at_home, last - 1: away, last: dominants.__contains__})
        opening: dict[int, Requirement] = {bar: chord.__eq__ for bar, chord in enumerate(question[:half])}
        answer = phrase({**opening, last - 1: dominants.__contains__, last: at_home})
        bridge = phrase({0: harmony.chords[home].__contains__, 1: away, last: dominants.__contains__})
        return [(chord,) for chord in (*question, *answer, *bridge, *answer)]

    refrain = verse()
    for number in count():
        yield from verse() if number % REFRAIN_EVERY else refrain


def verse_bars(harmony: Harmony, phrase_bars: int) -> int:
    """A short chart is played several times over in one verse."""
    written = len(harmony.bars)
    return written * ceil(_LEAST_VERSE_BARS / written) if written else 4 * phrase_bars


def cadence(harmony: Harmony) -> tuple[str, str, str]:
    """The last three chords of a piece, taken from its own where it has such chords."""
    away = _on_first_of((_FOURTH, _SECOND, _FLAT_SIXTH), harmony) or ["iv" if harmony.minor else "IV"]
    return away[0], next(iter(_dominants(harmony)), "V"), harmony.home


def _dominants(harmony: Harmony) -> list[str]:
    """The chords that lead home: those on the fifth, or in modal music on the flat seventh."""
    return _on_first_of((_FIFTH, _FLAT_SEVENTH), harmony)


def _on_first_of(roots: tuple[int, ...], harmony: Harmony) -> list[str]:
    """The chords on the first of these roots that has any, with the likeliest to lead home first."""
    known = harmony.chords or dict.fromkeys(chord for bar in harmony.bars for chord in bar)
    for root in roots:
        if found := [chord for chord in known if parse_chord(chord).root == root]:
            return sorted(found, key=lambda chord: -harmony.chords.get(chord, {}).get(harmony.home, 0))
    return []


def _walk(harmony: Harmony, length: int, required: dict[int, Requirement], rng: Random) -> list[str]:
    """A walk along the chain that meets what is required of its bars. What no walk can meet is dropped."""

    def allowed(bar: int, weights: dict[str, float]) -> dict[str, float]:
        met = {chord: weight for chord, weight in weights.items() if weight and required.get(bar, bool)(chord)}
        return met or {chord: weight for chord, weight in weights.items() if weight}

    chain = harmony.chords
    # For each bar, how likely a walk from each chord is to meet the requirements that remain.
    chances = [allowed(length - 1, dict.fromkeys(chain, 1.0))]
    for bar in reversed(range(length - 1)):
        onward = {
            chord: sum(weight * chances[0].get(after, 0) for after, weight in row.items()) / sum(row.values())
            for chord, row in chain.items()
        }
        chances.insert(0, allowed(bar, onward) or dict.fromkeys(chain, 1.0))
    walk = [pick(chances[0], rng)]
    for chance in chances[1:]:
        row = chain[walk[-1]]
        walk.append(pick({after: row[after] * chance[after] for after in row if after in chance} or row, rng))
    return walk
