"""One client's record, with the other clients left out of it, for printing and for export."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

from entrain.records.audit import read_log
from entrain.records.clients import Clients, Goal
from entrain.records.mentions import blanked, is_distinctive, mentions, without
from entrain.records.sessions import Sessions, TherapySession
from entrain.records.store import Entry, MarkedMoment, Store, fold
from entrain.records.take import Labels


class ClientView:
    """Other clients lose their codes, and notes lose the sentences that name them. Therapists keep their codes.

    The others' hits stay in a shared take, since the client's timing is measured against them.
    """

    def __init__(self, store: Store, code: str) -> None:
        self._store, self._clients = store, Clients(store)
        self.code = self._clients.known(code)
        self._shown = {fold(code), *self._clients.therapists()}
        others = [profile.code for profile in store.profiles() if fold(profile.code) not in self._shown]
        self._distinctive = list(filter(is_distinctive, others))

    def sessions(self) -> list[TherapySession]:
        """The oldest first."""
        return [self.session(session) for session in Sessions(self._store).attended_by(self.code)]

    def session(self, session: TherapySession) -> TherapySession:
        hidden = self._hidden(session.codes)
        alone = all(fold(code) in self._shown for code in session.codes)
        entries = [
            self._entry(entry, hidden)
            for entry in session.entries
            if entry.labels.player_with(self.code) is not None or (alone and not entry.labels.codes)
        ]
        return replace(
            session,
            entries=entries,
            codes=[code for code in session.codes if fold(code) in self._shown],
            seats={seat: code for seat, code in session.seats.items() if fold(code) in self._shown},
            note=without(session.note, hidden),
            ratings={code: rating for code, rating in session.ratings.items() if code == fold(self.code)},
        )

    def marks(self, number: int) -> list[MarkedMoment]:
        hidden = self._hidden(list(self._store.entry(number).labels.codes.values()))
        return [mark._replace(word=without(mark.word, hidden)) for mark in self._store.marks(number)]

    def goals(self) -> list[Goal]:
        return [reduce(Goal.without_code, self._distinctive, goal) for goal in self._clients.goals(self.code)]

    def files(self) -> Iterator[tuple[str, str]]:
        """All that is stored about them, as the names and texts of JSON files."""
        sessions = self.sessions()
        profile = next(profile for profile in self._store.profiles() if profile.code == self.code)
        reference = self._clients.reference(self.code)
        record = {
            "version": 1,
            **profile.model_dump(mode="json"),
            "reference": "another client" if reference and fold(reference) not in self._shown else reference,
            "goals": [goal.model_dump(mode="json") for goal in self.goals()],
            "sessions": [self._as_json(session) for session in sessions],
            "mentions": self._mentions(sessions),
            "log": [line._asdict() for line in read_log(self._store, code=self.code)],
        }
        yield "record.json", json.dumps(record, indent=2, ensure_ascii=False)
        for entry in (entry for session in sessions for entry in session.entries):
            take = self._store.take(entry.number).model_copy(update={"labels": entry.labels})
            yield f"takes/take-{entry.number}.json", take.model_dump_json()

    def _as_json(self, session: TherapySession) -> dict[str, object]:
        rating = session.rating_of(self.code)
        return {
            "uid": session.uid,
            "started": session.started,
            "date_sure": session.date_sure,
            "codes": session.codes,
            "note": session.note,
            "rating": rating and rating._asdict(),
            "takes": [
                {"number": entry.number, "marks": [mark._asdict() for mark in self.marks(entry.number)]}
                for entry in session.entries
            ],
        }

    def _mentions(self, sessions: list[TherapySession]) -> list[str]:
        """The sentences that name them in the notes of sessions and takes that were not theirs."""
        if not is_distinctive(self.code):
            return []
        own = {session.uid for session in sessions} | {e.origin.uid for session in sessions for e in session.entries}
        rows = self._store.db.execute("SELECT uid, note FROM sessions UNION ALL SELECT uid, notes FROM takes")
        notes = (note for uid, note in rows if uid not in own and mentions(note, self.code))
        return [text for note in notes if (text := without(note, self._distinctive, only_about=[self.code]))]

    def _hidden(self, present: list[str]) -> list[str]:
        return [*self._distinctive, *(code for code in present if fold(code) not in self._shown)]

    def _entry(self, entry: Entry, hidden: list[str]) -> Entry:
        condition = reduce(blanked, hidden, entry.labels.condition)
        codes = {seat: code for seat, code in entry.labels.codes.items() if fold(code) in self._shown}
        return entry._replace(
            labels=Labels(codes=codes, condition=condition, notes=without(entry.labels.notes, hidden))
        )
