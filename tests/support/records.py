"""Small takes to store, and a way to see whether anything is left of them."""

from datetime import datetime

from entrain.records.take import Labels, Origin, Playing, Take
from entrain_core.events import PLAYER_CHANNELS, SECOND, Hit, Note


def at(day, hour=10):
    """Seconds since 1970, for a local time."""
    return int(datetime.fromisoformat(day).replace(hour=hour).timestamp())


def take_by(*codes, day="2026-03-02", hour=10, notes="", marks_us=(), beats=12, **origin):
    """One player for each code, each with a force of their own: 50 for the first, 51 for the second, and so on."""
    hits = [
        Hit(SECOND + beat * SECOND // 2 + 1000 * player, player, 50 + player)
        for beat in range(beats)
        for player in range(max(1, len(codes)))
    ]
    sounded = [Note(hit.time_us, PLAYER_CHANNELS[hit.player], 60, hit.velocity, 100_000) for hit in hits]
    return Take(
        origin=Origin(**{"mode": "jam", "started": day and at(day, hour), "date_sure": bool(day), **origin}),
        labels=Labels(codes=dict(enumerate(codes, 1)), notes=notes),
        playing=Playing(hits=hits, sounded=sounded, marks_us=list(marks_us)),
    )


def traces(home, *words):
    """Those of the words that any of the database's files holds, in any letter case."""
    data = b"".join(path.read_bytes() for path in home.glob("takes.db*")).lower()
    return {word for word in words if word.lower().encode() in data}
