"""What a therapist has set for each code: goals and their ratings, and whose beat counts."""

import uuid
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from entrain.base.errors import EntrainError
from entrain.records.mentions import blanked
from entrain.records.sessions import Sessions
from entrain.records.store import Store, fold
from entrain.records.take import Label

RATINGS = range(-2, 3)  # of goal attainment scaling, where 0 is the outcome that was expected
LONGEST_GOAL = 200
_MOST_GOALS = 100


class Goal(BaseModel):
    """A target for one measure in one mode, or else something that the therapist rates after a session."""

    model_config = ConfigDict(allow_inf_nan=False, extra="allow")  # a later release's keys are kept

    version: Literal[1] = 1
    uid: Label = Field(default_factory=lambda: uuid.uuid4().hex)
    title: str = Field(max_length=LONGEST_GOAL)
    mode: Label = ""
    measure: Label = ""  # empty for a goal that is rated
    target: float | None = None  # in the measure's unit
    at_least: bool = True  # otherwise, at most
    levels: list[str] = Field(default_factory=list)  # what each rating looks like, from -2 up
    closed: bool = False
    ratings: dict[str, int] = Field(default_factory=dict)  # by the uid of a session

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.title = " ".join(self.title.split())
        if not self.title:
            raise ValueError("the goal has no words: say what it is")
        if self.measure and self.target is None:
            raise ValueError("a goal on a measure needs a target: type a number")
        if len(self.levels) not in (0, len(RATINGS)) or any(len(level) > LONGEST_GOAL for level in self.levels):
            raise ValueError(f"a rated goal has five levels, each of up to {LONGEST_GOAL} characters: shorten them")
        return self

    def without_code(self, code: str) -> Self:
        levels = [blanked(level, code) for level in self.levels]
        return self.model_copy(update={"title": blanked(self.title, code), "levels": levels})


class Clients:
    def __init__(self, store: Store) -> None:
        self._store, self._db = store, store.db

    def known(self, code: str) -> str:
        """The code as it is stored."""
        for profile in self._store.profiles():
            if fold(profile.code) == fold(code):
                return profile.code
        raise EntrainError("nobody has this code: choose one from the list of clients")

    def therapists(self) -> set[str]:
        """Their folded codes."""
        return {row[0] for row in self._db.execute("SELECT folded_code FROM clients WHERE is_therapist")}

    def set_therapist(self, code: str, is_therapist: bool) -> None:
        self._set(code, "is_therapist", is_therapist)

    def reference(self, code: str) -> str:
        """The code of the player whose beat counts for this client, or '' if everyone's does."""
        row = self._db.execute("SELECT reference FROM clients WHERE folded_code = fold(?)", [code]).fetchone()
        return row[0] if row else ""

    def set_reference(self, code: str, reference: str) -> None:
        if fold(reference) == fold(code):
            raise EntrainError("a player cannot be measured against themselves: choose someone else")
        self._set(code, "reference", reference and self.known(reference))

    def goals(self, code: str) -> list[Goal]:
        """The open ones first, and otherwise in the order in which they were set."""
        goals = []
        for row in self._db.execute("SELECT * FROM goals WHERE fold(code) = fold(?) ORDER BY number", [code]):
            ratings = self._db.execute(
                "SELECT uid, rating FROM goal_ratings JOIN sessions ON number = session WHERE goal = ?"
                " ORDER BY order_s, number",
                [row["number"]],
            )
            goals.append(Goal.model_validate_json(row["goal"]).model_copy(update={"ratings": dict(ratings)}))
        return sorted(goals, key=lambda goal: goal.closed)

    def goal(self, code: str, uid: str) -> Goal:
        for goal in self.goals(code):
            if goal.uid == uid:
                return goal
        raise EntrainError("there is no such goal: it may have been erased")

    def keep_goal(self, code: str, goal: Goal) -> None:
        """Add it, or change the one with its uid. Its ratings are set by `rate_goal` alone."""
        with self._store.writing(erasing=True):
            if sum(other.uid != goal.uid for other in self.goals(code)) >= _MOST_GOALS:
                raise EntrainError(f"a client may have {_MOST_GOALS} goals: erase one first")
            self._db.execute(
                "INSERT INTO goals (uid, code, goal) VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET goal = excluded.goal",
                [goal.uid, code, goal.model_dump_json(exclude={"ratings"})],
            )

    def delete_goal(self, uid: str) -> None:
        with self._store.writing(erasing=True):
            self._db.execute("DELETE FROM goals WHERE uid = ?", [uid])

    def rate_goal(self, uid: str, session_key: str, rating: int | None) -> None:
        if rating is not None and rating not in RATINGS:
            raise EntrainError("a goal is rated from -2 to +2: choose one of those")
        with self._store.writing():
            if not (goal := self._db.execute("SELECT number FROM goals WHERE uid = ?", [uid]).fetchone()):
                raise EntrainError("there is no such goal: it may have been erased")
            pair = [goal[0], Sessions(self._store).stored_number(session_key)]
            self._db.execute("DELETE FROM goal_ratings WHERE goal = ? AND session = ?", pair)
            if rating is not None:
                self._db.execute("INSERT INTO goal_ratings (goal, session, rating) VALUES (?, ?, ?)", [*pair, rating])

    def _set(self, code: str, column: str, value: object) -> None:
        self._db.execute(
            f"INSERT INTO clients (folded_code, code, {column}) VALUES (fold(:code), :code, :value)"
            f" ON CONFLICT DO UPDATE SET {column} = :value",
            {"code": code, "value": value},
        )
