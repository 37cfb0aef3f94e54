"""Therapy sessions: starting and ending one, writing in it, and printing it."""

from contextlib import suppress

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, Field

from entrain.base.dates import tell_date, today
from entrain.base.errors import EntrainError
from entrain.console.context import console, done
from entrain.console.logbook import log_deed
from entrain.console.pages.now import seat
from entrain.console.session_sheet import session_sheet
from entrain.records.client_view import ClientView
from entrain.records.clients import Clients
from entrain.records.sessions import FACE_COUNTS, FaceRating, NoSuchSessionError, Sessions, TherapySession
from entrain.records.store import Store, fold
from entrain.records.take import Labels
from entrain.records.uptime import read_uptime
from entrain.records.wording import counted
from entrain_core.events import MAX_PLAYERS

pages = Blueprint("sessions", __name__, url_prefix="/sessions")

_PAGE = 20
_SEATS = range(1, MAX_PLAYERS + 1)
_PLAUSIBLE_S = range(1_700_000_000, 2**32)
_RESUMABLE_S = 12 * 3600


class _NoteForm(BaseModel):
    uid: str
    note: str
    before: str


class _FaceForm(BaseModel):
    code: str
    face: str = Field(pattern=r"^([1-5]/[1-5])?$")  # as in 4/5; empty takes the rating back


class _AttainmentForm(BaseModel):
    goal: str
    rating: str = Field(pattern=r"^(-?[0-2])?$")


@pages.app_template_global()
def open_session() -> TherapySession | None:
    """For the Now page, where a failed card must not hide "Silence now"."""
    with suppress(EntrainError), console().store() as store:
        if key := Sessions(store).open_key(read_uptime()):
            return Sessions(store).find(key)
    return None


@pages.get("")
def listing() -> str:
    skip = max(0, request.args.get("skip", 0, int))
    with console().store() as store:
        sessions = Sessions(store).of(newest=slice(skip, skip + _PAGE + 1))[::-1]
        profiles = store.profiles()
    older = skip + _PAGE if len(sessions) > _PAGE else None
    return render_template("sessions.html", sessions=sessions[:_PAGE], older=older, profiles=profiles)


@pages.get("/new")
def new() -> str:
    with console().store() as store:
        known = {"profiles": store.profiles(), "therapists": Clients(store).therapists()}
    return render_template("session_start.html", seats=_SEATS, **known)


@pages.post("")
def start() -> ResponseReturnValue:
    typed = Labels(codes={number: request.form.get(f"code{number}", "") for number in _SEATS}).codes
    if not typed:
        raise EntrainError("nobody is named: go back and give at least one code")
    seat([])  # ends the last group's take, and shows that the music is there before anything is stored
    with console().store() as store, store.writing():
        spelling = {fold(profile.code): profile.code for profile in store.profiles()}
        seats = {number: spelling.get(fold(code), code) for number, code in typed.items()}
        for number, code in seats.items():
            if f"therapist{number}" in request.form:
                Clients(store).set_therapist(code, True)
        key = Sessions(store).start(seats, *_date(), read_uptime())
    _seat(seats)
    return redirect(url_for(".pads", name=key), 303)


@pages.get("/<name>/pads")
def pads(name: str) -> str:
    with console().store() as store:
        return render_template("session_pads.html", therapy=Sessions(store).find(name))


@pages.get("/<name>")
def show(name: str) -> str:
    with console().store() as store:
        sessions, clients = Sessions(store), Clients(store)
        session = sessions.find(name)
        rated = [code for code in session.codes if fold(code) not in clients.therapists()]
        return render_template(
            "session.html",
            therapy=session,
            is_open=sessions.open_key(read_uptime()) == session.key,
            can_resume=_can_resume(session, today(console().places)),
            marks={entry.number: store.marks(entry.number) for entry in session.entries},
            clients=rated,
            faces={code: _usual_faces(store, session, code) for code in rated},
            goals={code: [goal for goal in clients.goals(code) if not goal.measure] for code in rated},
            seats=_seats_in(session),
            profiles=store.profiles(),
        )


@pages.post("/<name>/end")
def end(name: str) -> ResponseReturnValue:
    with console().store() as store:
        if is_open := Sessions(store).open_key(read_uptime()) == name:
            Sessions(store).end()
    if is_open:
        _seat({})
    return done("The session has ended.", url_for(".show", name=name))


@pages.post("/<name>/resume")
def resume(name: str) -> ResponseReturnValue:
    with console().store() as store:
        session = Sessions(store).find(name)
        if not _can_resume(session, _date()):
            raise EntrainError("that session is too long ago to go on with: start a new one")
        seat([])
        Sessions(store).resume(name, read_uptime())
    _seat(session.seats)
    return done("The session goes on.", url_for("now.show"))


@pages.post("/note")
def write_note() -> ResponseReturnValue:
    """The session is named by its uid, since the note may have waited on a phone for days."""
    form = _NoteForm.model_validate_json(request.get_data())
    with console().store() as store:
        try:
            return {"note": Sessions(store).write_note(form.uid, form.note, form.before)}
        except NoSuchSessionError as error:
            abort(410, str(error))


@pages.post("/<name>/face")
def rate(name: str) -> ResponseReturnValue:
    form = _FaceForm.model_validate_json(request.get_data())
    with console().store() as store:
        Sessions(store).rate(name, form.code, FaceRating(*map(int, form.face.split("/"))) if form.face else None)
    return {}


@pages.post("/<name>/goal")
def rate_goal(name: str) -> ResponseReturnValue:
    form = _AttainmentForm.model_validate_json(request.get_data())
    with console().store() as store:
        Clients(store).rate_goal(form.goal, name, int(form.rating) if form.rating else None)
    return {}


@pages.post("/<name>/codes")
def recode(name: str) -> ResponseReturnValue:
    seats, before, after = request.form.getlist("seat", int), request.form.getlist("was"), request.form.getlist("code")
    changes = {(number, old): new.strip() for number, old, new in zip(seats, before, after, strict=False)}
    with console().store() as store:
        sessions = Sessions(store)
        sessions.recode(name, changes)
        session = sessions.find(name)
        is_open = sessions.open_key(read_uptime()) == session.key
    if is_open:
        _seat(session.seats)
    return done("Saved.", url_for(".show", name=name))


@pages.get("/<name>/print")
def sheet(name: str) -> str:
    code = request.args.get("code", "")
    with console().workshop, console().store() as store:
        session = Sessions(store).find(name)
        if code and fold(code) not in map(fold, session.codes):
            raise EntrainError("that player was not in this session: choose another")
        view = ClientView(store, code) if code else None
        page = session_sheet(store, session, view, back=url_for(".show", name=name))
    log_deed("export", f"The page of a session of {session.day}", code)
    return page


@pages.post("/<name>/delete")
def delete(name: str) -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        console().forget_sound()
        sessions = Sessions(store)
        session = sessions.find(name)
        if sessions.open_key(read_uptime()) == session.key:
            raise EntrainError("this session is under way: end it first")
        sessions.delete(name)
    log_deed("erasure", f"A session of {session.day}, with {counted(len(session.entries), 'take')}")
    return done("The session is erased.", url_for(".listing"))


def _date() -> tuple[int, bool]:
    """A box that is unsure of the date takes it from the therapist's device."""
    places = console().places
    if not today(places)[1] and (now_s := request.form.get("now", 0, int)) in _PLAUSIBLE_S:
        tell_date(places, now_s)
    return today(places)


def _seat(seats: dict[int, str]) -> None:
    """If the music is restarting it has lost the codes anyway, and the Now page then offers to seat them again."""
    with suppress(EntrainError):
        seat([seats.get(number) for number in _SEATS])


def _can_resume(session: TherapySession, date: tuple[int, bool]) -> bool:
    now_s, sure = date
    return session.by_hand and not (sure and session.date_sure and now_s - (session.started or 0) > _RESUMABLE_S)


def _usual_faces(store: Store, session: TherapySession, code: str) -> int:
    rating = session.rating_of(code) or Sessions(store).last_rating(code)
    return rating.faces if rating else max(FACE_COUNTS)


def _seats_in(session: TherapySession) -> list[tuple[int, str]]:
    """Each seat that was used, with each code that it had."""
    found = set(session.seats.items())
    for entry in session.entries:
        codes = entry.labels.codes
        found |= {(number, codes.get(number, "")) for number in {*codes, *(player + 1 for player in entry.players)}}
    return sorted(found)
