"""A page for each client: goals, reports, sessions, and the export or erasure of everything about them.

A code may hold any character, so it travels as a parameter, never in a path.
"""

import io
import zipfile
from pathlib import Path

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from entrain.base.errors import EntrainError, quote
from entrain.console.context import console, done, nameless
from entrain.console.logbook import log_deed
from entrain.console.pages.now import seat
from entrain.console.session_sheet import session_sheet
from entrain.records.client_view import ClientView
from entrain.records.clients import RATINGS, Clients, Goal
from entrain.records.erasure import companions, erase_client
from entrain.records.sessions import Sessions
from entrain.records.store import Store, fold
from entrain.records.wording import counted

pages = Blueprint("clients", __name__, url_prefix="/clients")


@pages.get("/record")
def show() -> str:
    from entrain.analysis.kinds import goal_measures, kind_named

    with console().store() as store:
        code, clients = _code(store), Clients(store)
        lines = {}
        if goals := clients.goals(code):
            with console().workshop:
                from entrain.analysis.client import goal_lines

                lines = goal_lines(store, code)
        return render_template(
            "client.html",
            code=code,
            goals=goals,
            goal_lines=lines,
            measures={kind_named(name): own for name, own in goal_measures().items()},
            sessions=Sessions(store).of(code)[::-1],
            conditions=store.conditions(code),
            companions=companions(store, code),
            profiles=store.profiles(),
            therapists=clients.therapists(),
            reference=clients.reference(code),
        )


@pages.post("/goals")
def add_goal() -> ResponseReturnValue:
    form = request.form
    goal = _measured_goal() if "measure" in form else Goal(title=form.get("title", ""), levels=_levels())
    with console().store() as store:
        Clients(store).keep_goal(code := _code(store), goal)
    return done("The goal is set.", url_for(".show", code=code))


@pages.post("/goals/<any(close, open, delete):action>")
def change_goal(action: str) -> ResponseReturnValue:
    with console().store() as store:
        code, clients = _code(store), Clients(store)
        goal = clients.goal(code, request.form.get("goal", ""))
        if action == "delete":
            clients.delete_goal(goal.uid)
        else:
            clients.keep_goal(code, goal.model_copy(update={"closed": action == "close"}))
    if action == "delete":
        log_deed("erasure", "A goal", code)
    return done("The goal is erased." if action == "delete" else "Saved.", url_for(".show", code=code))


@pages.post("/role")
def set_role() -> ResponseReturnValue:
    with console().store() as store, store.writing():
        code, clients = _code(store), Clients(store)
        clients.set_reference(code, request.form.get("reference", ""))
        clients.set_therapist(code, "therapist" in request.form)
    return done("Saved.", url_for(".show", code=code))


@pages.get("/measures")
def measures() -> str:
    with console().workshop, console().store() as store:
        from entrain.analysis.client import measures_page

        return measures_page(store, code := _code(store), url_for(".show", code=code))


@pages.get("/measures.csv")
def measures_table() -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        from entrain.analysis.client import measures_csv

        table = measures_csv(store, code := _code(store))
    log_deed("export", "The table of measures", code)
    return send_file(io.BytesIO(table), as_attachment=True, download_name="measures.csv")


@pages.get("/comparison")
def comparison() -> str:
    first, second = (request.args.get(name, "") for name in ("first", "second"))
    if fold(first) == fold(second) or not (fold(first) and fold(second)):
        raise EntrainError("a comparison needs two different conditions: go back and choose them")
    with console().workshop, console().store() as store:
        from entrain.analysis.client import comparison_page

        return comparison_page(store, code := _code(store), (first, second), url_for(".show", code=code))


@pages.get("/export")
def export() -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        view = ClientView(store, _code(store))
        file = nameless(lambda path: _write_export(store, view, path), "zip")
    log_deed("export", "Everything about a client", view.code)
    return send_file(file, as_attachment=True, download_name="client-record.zip")


@pages.post("/erase")
def erase() -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        code = _code(store)
        if fold(request.form.get("typed", "")) != fold(code):
            raise EntrainError("that is not this client's code, so nothing was erased: go back and type it again")
        _unseat(code)
        console().forget_sound()
        erased = erase_client(store, code, request.form.getlist("keep") if "choosing" in request.form else None)
    what = f"the code, {counted(erased.sessions, 'session')} and {counted(erased.takes, 'take')}"
    what += f", and their part in {counted(erased.shared_takes, 'shared take')}" * bool(erased.shared_takes)
    log_deed("erasure", f"Everything about a client: {what}")
    return done(f"Erased: {what}.", url_for("sessions.listing"))


def _code(store: Store) -> str:
    return Clients(store).known(request.values.get("code", ""))


def _levels() -> list[str]:
    levels = [" ".join(request.form.get(f"level{rating}", "").split()) for rating in RATINGS]
    return levels if any(levels) else []


def _measured_goal() -> Goal:
    from entrain.analysis.kinds import goal_measures

    form = request.form
    mode, _, measure = form["measure"].rpartition(":")
    if measure not in (offered := goal_measures().get(mode, {})):
        raise EntrainError("that is not a measure: go back and choose one")
    try:
        target = float(form.get("target", "").replace(",", "."))
    except ValueError:
        raise EntrainError(f"the target {quote(form.get('target', ''))} is not a number: type one") from None
    title, _, higher_is_better = offered[measure]
    at_least = form["bound"] == "least" if form.get("bound") else higher_is_better
    return Goal(
        title=form.get("title", "").strip() or title, mode=mode, measure=measure, target=target, at_least=at_least
    )


def _unseat(code: str) -> None:
    """Otherwise the next take would bring the code back."""
    if (report := console().report()) and fold(code) in (fold(seated or "") for seated in report.codes):
        if report.recording:
            raise EntrainError("this client is being recorded now, so nothing was erased: end the session first")
        seat([None if fold(seated or "") == fold(code) else seated for seated in report.codes])


def _write_export(store: Store, view: ClientView, path: Path) -> None:
    """Pages for people to read, and JSON and CSV for programs."""
    from entrain.analysis.client import measures_csv, progress_page

    sessions = Sessions(store).attended_by(view.code)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in view.files():
            archive.writestr(name, text)
        for count, session in enumerate(sessions, 1):
            archive.writestr(f"sessions/{count:03} {session.day}.html", session_sheet(store, session, view))
        if store.entries(view.code, most=1):
            archive.writestr("measures.csv", measures_csv(store, view.code))
            archive.writestr("progress.html", progress_page(store, view.code, ""))
