"""Count which chord follows which, and which step of a chord's scale follows which, whatever the key."""

from collections import Counter, defaultdict
from typing import TypeVar

from entrain.music.learning.lead_sheet import Passage
from entrain_core.band.harmony import parse_chord
from entrain_core.band.style import NEW_CHORD

State = TypeVar("State")
Counts = dict[State, dict[State, int]]

_RARE = 0.03  # of a row: any less is as likely a slip of the copyist, or a passing chord that cannot fill a bar
_RAREST = 0.0015  # and of all that were counted
_MOST_CHORDS = 60


class Tally:
    def __init__(self) -> None:
        self._chords: dict[bool, dict[str, Counter[str]]] = {minor: defaultdict(Counter) for minor in (False, True)}
        self._melody: dict[int, Counter[int]] = defaultdict(Counter)

    def count(self, passage: Passage) -> None:
        key, before = passage.key, None
        chords = self._chords[key.minor]
        for symbol, bars, pitches in passage.spans:
            if not symbol:
                before = None
                continue
            numeral = key.numeral(symbol._replace(bass=symbol.root))
            if before and (before != numeral or bars >= 1):
                chords[before][numeral] += 1
            chords[numeral][numeral] += bars >= 2  # the band plays one chord a bar
            before, step, scale = numeral, NEW_CHORD, parse_chord(numeral, key.minor).scale
            for note in ((pitch - key.tonic) % 12 for pitch in pitches):
                if note in scale:
                    self._melody[step][scale.index(note) + 1] += 1
                    step = scale.index(note) + 1

    def chords(self, minor: bool) -> Counts[str]:
        """Empty if no passage was in such a key."""
        counted, home = self._chords[minor], "i" if minor else "I"
        common = sorted(counted, key=lambda chord: -counted[chord].total())[:_MOST_CHORDS]
        if not common:
            return {}
        rows = {chord: Counter({after: counted[chord][after] for after in common}) for chord in common}
        if not (rows.get(home, Counter()) - Counter({home: 10**9})):
            rows[home] = rows.get(home, Counter()) + Counter(common[:3])
        return _closed(rows, home, home)

    def melody(self) -> Counts[int]:
        return _closed(self._melody, NEW_CHORD, 1) if self._melody else {}


def _closed(counted: dict[State, Counter[State]], start: State, home: State) -> Counts[State]:
    """What can be reached from `start`, less the rare. Whatever could not get home is given a way there."""
    chain: Counts[State] = {}
    waiting, fewest = [start, home], max(1, sum(row.total() for row in counted.values()) * _RAREST)
    while waiting:
        if (state := waiting.pop(0)) not in chain:
            row = counted.get(state, Counter())
            chain[state] = {after: n for after, n in row.most_common() if n >= max(fewest, _RARE * row.total())}
            waiting += chain[state]
    homeward: set[State] = set()
    while len(homeward) < len(chain):
        leading = {state for state, row in chain.items() if home in row or homeward & set(row)}
        if leading <= homeward:
            stuck = next(state for state in reversed(chain) if state not in homeward)
            chain[stuck][home] = max(1, sum(chain[stuck].values()))
        homeward |= leading
    return chain
