"""The stored takes: finding, reading, hearing, labelling, exporting and deleting them."""

from functools import partial

from flask import Blueprint, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

from entrain.base.errors import EntrainError, describe
from entrain.console.context import console, done, nameless
from entrain.playing.export import export
from entrain.records.take import Labels, Take
from entrain_core.events import MAX_PLAYERS

pages = Blueprint("takes", __name__, url_prefix="/takes")

_PAGE = 20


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
    return render_template("take.html", entry=entry, labels=typed or vars(entry.labels), problem=problem, **choices)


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


@pages.get("/<int:number>/report")
def report(number: int) -> str:
    with console().workshop:
        from entrain.analysis.reports.take import take_report
        from entrain.analysis.study import Study

        return take_report(f"Take {number}", Study(_load(number)), back=url_for(".show", number=number))


@pages.get("/progress")
def progress() -> str:
    code = request.args.get("code", "")
    with console().workshop:
        from entrain.analysis.client import progress_page

        with console().store() as store:
            if not (code.strip() and store.entries(code, most=1)):
                raise EntrainError("this code has no takes yet: choose it under Who is playing, or add it to a take")
            return progress_page(store, code, back=url_for(".listing", code=code))


@pages.get("/<int:number>/take.<any(csv, json, mid):ending>")
def download(number: int, ending: str) -> ResponseReturnValue:
    file = nameless(partial(export, _load(number), settings=console().settings), ending)
    return send_file(file, as_attachment=True, download_name=f"take-{number}.{ending}")


@pages.get("/<int:number>/take.wav")
def listen(number: int) -> ResponseReturnValue:
    take = _load(number)
    write = partial(export, take, settings=console().settings)
    return console().sound(f"{take.origin.uid} {len(take.playing.sounded)}", write, f"take-{number}")


@pages.post("/<int:number>/delete")
def delete(number: int) -> ResponseReturnValue:
    with console().workshop, console().store() as store:
        console().forget_sound()
        store.delete([number])
    return done(f"Take {number} is erased.", url_for(".listing"))


def _load(number: int) -> Take:
    with console().store() as store:
        return store.take(number)
