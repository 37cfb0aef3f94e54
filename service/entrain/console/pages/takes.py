"""The stored takes: finding, reading, hearing, labelling, exporting and deleting them."""

from functools import partial

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, ValidationError

from entrain.base.errors import EntrainError, describe
from entrain.console.context import console, done, nameless
from entrain.console.logbook import log_deed
from entrain.playing.export import export
from entrain.records.clients import Clients
from entrain.records.store import Entry, MarkedMoment, Store
from entrain.records.take import Label, Labels, Take
from entrain.records.uptime import read_uptime
from entrain_core.events import MAX_PLAYERS

pages = Blueprint("takes", __name__, url_prefix="/takes")

_PAGE = 20
_LATEST_MARKS = 2


class _MarkForm(BaseModel):
    time_us: int
    word: Label


@pages.get("")
def listing() -> str:
    chosen = {name: request.args.get(name, "") for name in ("code", "condition")}
    with console().store() as store:
        entries = store.entries(
            chosen["code"], chosen["condition"], max(0, request.args.get("before", 0, int)), _PAGE + 1
        )
        choices = {"code": [profile.code for profile in store.profiles()], "condition": store.conditions()}
    return render_template(
        "takes.html", entries=entries[:_PAGE], more=len(entries) > _PAGE, chosen=chosen, choices=choices
    )


@pages.get("/<int:number>")
def show(number: int, typed: dict[str, object] | None = None, problem: str = "") -> str:
    with console().store() as store:
        entry = store.entry(number)
        choices = {"profiles": store.profiles(), "conditions": store.conditions()}
        about = {"marks": store.marks(number), "reference": _usual_reference(store, entry)}
    return render_template(
        "take.html", entry=entry, labels=typed or vars(entry.labels), problem=problem, **choices, **about
    )


@pages.post("/<int:number>")
def label(number: int) -> ResponseReturnValue:
    form = request.form
    codes = {seat: form.get(f"code{seat}", "") for seat in range(1, MAX_PLAYERS + 1)}
    typed: dict[str, object] = {
        "codes": codes,
        "condition": form.get("condition", ""),
        "notes": form.get("notes", "").replace("\r\n", "\n"),
    }
    try:
        with console().store() as store:
            store.label(number, Labels.model_validate(typed))
    except (ValidationError, EntrainError) as error:  # the form comes back as typed, so that no note is lost
        return show(number, typed, describe(error) if isinstance(error, ValidationError) else str(error)), 400
    return done("Saved.", url_for(".show", number=number))


@pages.post("/<int:number>/mark")
def name_mark(number: int) -> ResponseReturnValue:
    form = _MarkForm.model_validate_json(request.get_data())
    with console().store() as store:
        store.name_mark(number, MarkedMoment(form.time_us, form.word))
    return {}


@pages.get("/marks")
def latest_marks() -> str:
    """For the Now page, so that a mark can be given its word at once."""
    with console().store() as store:
        number = store.last_recorded(read_uptime().boot) or 0
        return render_template("latest_marks.html", number=number, marks=store.marks(number)[-_LATEST_MARKS:])


@pages.get("/<int:number>/report")
def report(number: int) -> str:
    with console().workshop:
        from entrain.analysis.reports.take import take_report
        from entrain.analysis.study import Study

        with console().store() as store:
            take, entry = store.take(number), store.entry(number)
            seat = request.args.get("reference", _usual_reference(store, entry), int)
        if seat and seat - 1 not in entry.players:
            raise EntrainError(f"player {seat} did not play in this take: go back and choose another")
        study = Study(take, seat - 1 if seat else None)
        return take_report(f"Take {number}", study, back=url_for(".show", number=number))


@pages.get("/progress")
def progress() -> str:
    code = request.args.get("code", "")
    with console().workshop, console().store() as store:
        from entrain.analysis.client import progress_page

        if not (code.strip() and store.entries(code, most=1)):
            raise EntrainError("this code has no takes yet: start a session with it, or add it to a take")
        return progress_page(store, code, url_for("clients.show", code=code))


@pages.get("/<int:number>/take.<any(csv, json, mid):ending>")
def download(number: int, ending: str) -> ResponseReturnValue:
    file = nameless(partial(export, _load(number), settings=console().settings), ending)
    log_deed("export", f"Take {number} as .{ending}")
    return send_file(file, as_attachment=True, download_name=f"take-{number}.{ending}")


@pages.get("/<int:number>/take.wav")
def listen(number: int) -> ResponseReturnValue:
    take = _load(number)
    write = partial(export, take, settings=console().settings)
    sound = console().sound(f"{take.origin.uid} {len(take.playing.sounded)}", write, f"take-{number}")
    if "Range" not in request.headers:  # a page's player asks for ranges, and a download for the whole
        log_deed("export", f"Take {number} as .wav")
    return sound


@pages.post("/<int:number>/delete")
def delete(number: int) -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        console().forget_sound()
        store.delete([number])
    log_deed("erasure", f"Take {number}")
    return done(f"Take {number} is erased.", url_for(".listing"))


def _usual_reference(store: Store, entry: Entry) -> int:
    """The seat of the player whom this take's clients are measured against, if they agree on one. Otherwise 0."""
    references = (Clients(store).reference(code) for code in entry.labels.codes.values())
    players = {entry.labels.player_with(code) for code in references if code}
    playing = [player for player in entry.players if player in players]
    return playing[0] + 1 if len(playing) == 1 else 0


def _load(number: int) -> Take:
    with console().store() as store:
        return store.take(number)
