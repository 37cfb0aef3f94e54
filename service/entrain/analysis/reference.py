"""Whose beat counts: the `--reference` of `entrain analyze`."""

import re

from entrain.base.errors import EntrainError, quote
from entrain.records.take import Labels, Take
from entrain.records.take_file import Choice

_SOURCE = re.compile(r"(track|channel)[ :=]?(\d{1,3})", re.IGNORECASE)
_SPLIT = re.compile(r"(below|above)[ :=]?(?:(\d{1,3})|([a-g])([#b]?)(\d))", re.IGNORECASE)
_PLAYER = re.compile(r"(?:player[ :=]?)?([1-8])", re.IGNORECASE)
_FORMS = "a player's number or code, track:2, channel:10, below:C4 or above:60"


def source_choice(reference: str | None) -> Choice | None:
    """For a track or a channel, both counted from 1, the notes that are to be read as the first player."""
    if not (match := _SOURCE.fullmatch(reference or "")):
        return None
    return lambda stroke: getattr(stroke, match[1].lower()) == int(match[2]) - 1


def resolve(take: Take, reference: str | None) -> tuple[Take, int | None]:
    """The take as it is to be analysed, and the reference player in it."""
    if reference is None:
        return take, None
    if source_choice(reference):
        return take, 0
    player: int | None = 0
    if match := _SPLIT.fullmatch(reference):
        take = _split(take, match)
    elif (player := take.labels.player_with(reference)) is None and (match := _PLAYER.fullmatch(reference)):
        player = int(match[1]) - 1
    if player not in {hit.player for hit in take.playing.hits}:
        raise EntrainError(f"the reference {quote(reference)} plays no note here: give {_FORMS}")
    return take, player


def _split(take: Take, match: re.Match[str]) -> Take:
    """The key that is named belongs to the upper part. Middle C is C4, or 60."""
    side, number, letter, accidental, octave = match.groups()
    key = (
        int(number)
        if number
        else 12 * (int(octave) + 1) + "c d ef g a b".index(letter.lower()) + {"#": 1, "": 0}.get(accidental, -1)
    )
    hits = [hit._replace(player=int((hit.pad < key) != (side.lower() == "below"))) for hit in take.playing.hits]
    parts = ["Lower keys", "Upper keys"][:: 1 if side.lower() == "below" else -1]
    labels = Labels(codes=dict(enumerate(parts, 1)), condition=take.labels.condition, notes=take.labels.notes)
    return take.model_copy(update={"labels": labels, "playing": take.playing.model_copy(update={"hits": hits})})
