"""Erase everything about one client, and remember just enough that a restore does not bring them back.

What they shared with another client stays in that client's record, less their own part.
"""

import hashlib
import json
import uuid
from bisect import bisect_left
from collections.abc import Collection
from typing import NamedTuple

from entrain.records.clients import Clients
from entrain.records.mentions import blanked, is_distinctive, mentions, without
from entrain.records.sessions import LONGEST_NOTE, Sessions, TherapySession
from entrain.records.store import Entry, MarkedMoment, Store, fold
from entrain.records.take import Labels, Playing, Take
from entrain_core.events import DRUM_CHANNEL, PLAYER_CHANNELS, Hit

PART_ERASED = "Another player's part was erased from this take, so its figures are no longer those of the day."


class Erased(NamedTuple):
    takes: int
    shared_takes: int  # from which their part was taken
    sessions: int


class Erasure(NamedTuple):
    """The record of one erasure. It holds no code, but can recognise one."""

    uid: str
    digest: str
    touched: list[str]  # the uids of the client's takes and sessions

    def is_of(self, code: str) -> bool:
        return self.digest == _digest(self.uid, code)


def erasures(store: Store) -> list[Erasure]:
    rows = store.db.execute("SELECT uid, digest, touched FROM erasures")
    return [Erasure(uid, digest, json.loads(touched)) for uid, digest, touched in rows]


def keep_erasure(store: Store, erasure: Erasure) -> None:
    store.db.execute(
        "INSERT OR IGNORE INTO erasures (uid, digest, touched) VALUES (?, ?, ?)",
        [erasure.uid, erasure.digest, json.dumps(erasure.touched)],
    )


def companions(store: Store, code: str) -> list[str]:
    """Everyone who has been in a session with this client."""
    found = {fold(other): other for session in Sessions(store).of(code) for other in session.codes}
    return [other for folded, other in sorted(found.items()) if folded != fold(code)]


def erase_client(store: Store, code: str, keep: Collection[str] | None = None) -> Erased:
    """`keep` are the codes whose share of common takes and sessions stays: by default, all but the therapists'."""
    with store.writing(erasing=True):
        therapists = Clients(store).therapists()
        if keep is None:
            keep = [other for other in companions(store, code) if fold(other) not in therapists]
        sessions = Sessions(store).attended_by(code)
        if fold(code) in therapists:
            erased, touched = _remove_therapist(store, code, sessions)
        else:
            erased, touched = _erase_playing(store, code, sessions, {fold(other) for other in keep} - {fold(code)})
        if is_distinctive(code):
            _erase_mentions(store, code)
        for statement in (
            "DELETE FROM attendance WHERE fold(code) = ?",
            "DELETE FROM goals WHERE fold(code) = ?",
            "DELETE FROM clients WHERE folded_code = ?",
            "DELETE FROM profiles WHERE folded_code = ?",
            "UPDATE clients SET reference = '' WHERE fold(reference) = ?",
            "UPDATE log SET code = '' WHERE fold(code) = ?",
        ):
            store.db.execute(statement, [fold(code)])
        uid = uuid.uuid4().hex
        keep_erasure(store, Erasure(uid, _digest(uid, code), touched))
    return erased


def _digest(uid: str, code: str) -> str:
    return hashlib.sha256(f"{uid} {fold(code)}".encode()).hexdigest()


def _remove_therapist(store: Store, code: str, sessions: list[TherapySession]) -> tuple[Erased, list[str]]:
    """Their playing is what the clients are measured against, so it stays, with no code on it."""
    for entry in (entry for session in sessions for entry in session.entries):
        store.label(entry.number, entry.labels.model_copy(update={"codes": _other_codes(entry.labels, code)}))
    return Erased(0, 0, 0), []


def _erase_playing(store: Store, code: str, sessions: list[TherapySession], keep: set[str]) -> tuple[Erased, list[str]]:
    """Also returns the uids of all that it deleted or changed."""
    takes = shared_takes = own_sessions = 0
    touched = []
    for session in sessions:
        staying = [other for other in session.codes if fold(other) in keep]
        for entry in session.entries:
            player = entry.labels.player_with(code)
            if player is None and (staying or entry.labels.codes):
                continue
            touched.append(entry.origin.uid)
            if player is not None and any(fold(entry.labels.name_of(other)) in keep for other in entry.players):
                _erase_part(store, entry, player, staying)
                shared_takes += 1
            else:
                store.delete([entry.number])
                takes += 1
        touched.append(session.uid)
        if staying:
            note = without(session.note, [code], only_about=staying)
            store.db.execute("UPDATE sessions SET note = ? WHERE uid = ?", [note, session.uid])
        else:
            store.db.execute("DELETE FROM sessions WHERE uid = ?", [session.uid])
            own_sessions += 1
    return Erased(takes, shared_takes, own_sessions), touched


def _erase_part(store: Store, entry: Entry, player: int, staying: list[str]) -> None:
    """A sentence or a mark's word that names nobody may be about them, so it goes too."""
    take, code = store.take(entry.number), entry.labels.name_of(player)
    played = player in entry.players
    notes = without(take.labels.notes, [code], only_about=staying)
    if played or PART_ERASED in take.labels.notes:
        notes = f"{PART_ERASED}\n{notes}".strip()[:LONGEST_NOTE]
    labels = Labels(codes=_other_codes(take.labels, code), condition=blanked(take.labels.condition, code), notes=notes)
    origin = take.origin.model_copy(deep=True)
    origin.patches.pop(PLAYER_CHANNELS[player], None)
    if isinstance(preferences := origin.settings.get("players"), list) and player < len(preferences):
        preferences[player] = {}
    store.rewrite(entry.number, Take(origin=origin, labels=labels, playing=_without_player(take.playing, player)))
    for mark in store.marks(entry.number):
        store.name_mark(entry.number, mark._replace(word=without(mark.word, [code], only_about=staying)))


def _without_player(playing: Playing, player: int) -> Playing:
    """All players' drums share a channel, so a note there is taken to belong to the nearest hit."""
    return playing.model_copy(
        update={
            "hits": [hit for hit in playing.hits if hit.player != player],
            "sounded": [
                note
                for note in playing.sounded
                if note.channel != PLAYER_CHANNELS[player]
                and (note.channel != DRUM_CHANNEL or _nearest(playing.hits, note.time_us).player != player)
            ],
            "attempts": [attempt for attempt in playing.attempts if attempt.player != player],
            "milestones": [milestone for milestone in playing.milestones if milestone.player != player],
            "places": playing.places if player else [],  # the first player is a piece's soloist
        }
    )


def _nearest(hits: list[Hit], time_us: int) -> Hit:
    after = bisect_left(hits, time_us, key=lambda hit: hit.time_us)
    return min(hits[max(0, after - 1) : after + 1], key=lambda hit: abs(hit.time_us - time_us))


def _other_codes(labels: Labels, code: str) -> dict[int, str]:
    return {seat: other for seat, other in labels.codes.items() if fold(other) != fold(code)}


def _erase_mentions(store: Store, code: str) -> None:
    """In what was written about others."""
    db = store.db
    for number, condition, notes, words in db.execute(
        "SELECT number, condition, notes, mark_words FROM takes"
    ).fetchall():
        if mentions(f"{condition}\n{notes}", code):
            changed = [blanked(condition, code), without(notes, [code]), number]
            db.execute("UPDATE takes SET condition = ?, notes = ? WHERE number = ?", changed)
        for time_us, word in json.loads(words).items():
            if mentions(word, code):
                store.name_mark(number, MarkedMoment(int(time_us), ""))
    for number, note in db.execute("SELECT number, note FROM sessions").fetchall():
        if mentions(note, code):
            db.execute("UPDATE sessions SET note = ? WHERE number = ?", [without(note, [code]), number])
    clients = Clients(store)
    for (owner,) in db.execute("SELECT DISTINCT code FROM goals").fetchall():
        for goal in clients.goals(owner):
            if goal.without_code(code) != goal:
                clients.keep_goal(owner, goal.without_code(code))
