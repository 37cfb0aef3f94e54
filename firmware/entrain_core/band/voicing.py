"""Which notes the band's parts take from a chord. Pitches here are in C: the key is added afterwards."""

from entrain_core.band.harmony import Chord, placed
from entrain_core.band.style import LEAD

_RANGE = 9  # of the lowest voice


def lead_voices(chord: Chord, before: tuple[int, ...], lowest: int) -> tuple[int, ...]:
    """Three close voices that move as little as they can. A seventh chord leaves its root to the bass."""
    tones = chord.tones[-3:]
    bottoms = [bottom for tone in tones if (bottom := placed(tone, lowest)) < lowest + _RANGE]
    voicings = [tuple(sorted(placed(tone, bottom) for tone in tones)) for bottom in bottoms]
    near = before or (lowest + 3, lowest + 7, lowest + 11)
    return min(voicings, key=lambda voicing: sum(abs(new - old) for new, old in zip(voicing, near, strict=True)))


def voice(voicing: tuple[int, ...], number: int) -> int:
    octaves, index = divmod(number - 1, len(voicing))
    return voicing[index] + 12 * octaves


def bass_note(step: int, chord: Chord, coming: Chord, before: int, lowest: int) -> int:
    """`before` is the bass's last note, and `coming` the chord of the next beat."""
    low = placed(chord.bass, lowest)
    if step == LEAD and coming.bass != chord.bass and not coming.tacet:
        goal = placed(coming.bass, lowest)
        steps = [goal + away for away in (-1, 1, -2, 2) if (goal + away) % 12 in chord.scale] or [goal - 1]
        return min(steps, key=lambda pitch: (pitch == before, pitch % 12 not in chord.tones, abs(pitch - before)))
    if step in (1, 8):
        return low + 12 * (step == 8 and low < lowest + 6)
    pitch = placed(chord.scale[(step or 5) - 1], low + 1)
    return pitch - 12 * (pitch > lowest + 15)
