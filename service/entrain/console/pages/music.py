"""The library: adding, hearing, choosing and removing styles, songs and pieces."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from entrain.base.errors import EntrainError, quote
from entrain.base.settings.choices import choices_of, with_choices
from entrain.base.settings.schema import Settings
from entrain.console.context import console, done
from entrain.music.formats.musicxml import MOST_MB
from entrain.music.library.catalog import as_title
from entrain.music.library.marks import Marks, read_marks, write_marks
from entrain.music.library.pieces import write_piece
from entrain.music.library.styles import shipped_names

pages = Blueprint("music", __name__, url_prefix="/music")

_CHOICES = {"style": "jam.style", "song": "game.song", "piece": "song.piece"}
_MODES = {"song": "game", "piece": "song"}
_KINDS = "<any(style, song, piece):kind>"


@pages.get("")
def listing(problem: str = "") -> str:
    library, report = console().library, console().report()
    chosen = {kind: report and report.choices[choice] for kind, choice in _CHOICES.items()}
    titles = {kind: catalog.titles() for kind, catalog in library.catalogs.items()}
    return render_template("music.html", titles=titles, chosen=chosen, bands=shipped_names(), problem=problem)


@pages.get(f"/{_KINDS}/<name>")
def show(kind: str, name: str, problem: str = "") -> str:
    library, title, marks = console().library, name, Marks()
    is_own = library.catalogs[kind].is_own(name)
    try:
        title = library.catalogs[kind][name].title
        marks = read_marks(library.marks_path(name)) if kind == "piece" else marks
    except EntrainError as error:
        problem = problem or str(error)
    return render_template("item.html", kind=kind, name=name, title=title, is_own=is_own, marks=marks, problem=problem)


@pages.post(f"/{_KINDS}/<name>/choose")
def choose(kind: str, name: str) -> ResponseReturnValue:
    title = console().library.catalogs[kind][name].title
    report = console().command("choose", {_CHOICES[kind]: name})
    if (mode := _MODES.get(kind, "cue" if report.mode == "cue" else "jam")) != report.mode:
        console().command("mode", mode)
    return done(f"{title} is chosen.", url_for("now.show"))


@pages.post(f"/{_KINDS}/<name>/remove")
def remove(kind: str, name: str) -> ResponseReturnValue:
    own = console()
    own.library.catalogs[kind].remove(name)
    if (report := own.report()) and report.choices[_CHOICES[kind]] == name:
        own.command("choose", {_CHOICES[kind]: choices_of(Settings())[_CHOICES[kind]]})
    return done("Removed.", url_for(".listing"))


@pages.get("/style/<name>/preview.wav")
def preview(name: str) -> ResponseReturnValue:
    def write(path: Path) -> None:
        from entrain.devices.sound.render import write_wav
        from entrain.playing.modes import ModeSetup, jam
        from entrain.playing.replay import perform
        from entrain.playing.simulation.demo import demo_take

        settings = with_choices(own.settings, {"jam.style": name})
        played = perform(demo_take(), settings, mode=jam(ModeSetup(settings, library=own.library)))
        start_us = played.beats[0].time_us
        notes = [
            n._replace(time_us=n.time_us - start_us) for n in played.answers + played.band if n.time_us >= start_us
        ]
        write_wav(path, notes, played.patches, settings.sound, song_font=console().library.song_font)

    own = console()
    return own.sound(f"{name} {own.library.styles.path(name).stat().st_mtime_ns}", write, name)


@pages.post("/style")
def add_style() -> ResponseReturnValue:
    from entrain.music.learning.learner import StyleLearner

    form, skipped = request.form, []
    try:
        with console().workshop:
            lesson = StyleLearner(form.get("like", "trio"))
            if form.get("chart", "").strip():
                lesson.take_in(form["chart"].encode())
            for upload in filter(None, request.files.getlist("files")):
                try:
                    if len(data := upload.read((MOST_MB << 20) + 1)) > (MOST_MB << 20):
                        raise EntrainError(f"it is larger than {MOST_MB} MB")
                    lesson.take_in(data)
                except EntrainError as error:
                    skipped.append(f"{quote(upload.filename)} was skipped: {error}")
            title = _title("files")
            lesson.write(place := console().library.styles.place_for(title), title, private=True)
    except EntrainError as error:  # the form comes back as typed, so that no chart is lost
        return listing("; ".join(skipped) or str(error)), 400
    return show("style", place.stem, "; ".join(skipped)) if skipped else _added("style", place)


@pages.post("/song")
def add_song() -> ResponseReturnValue:
    from entrain.music.charting.chart import chart_file

    with _uploaded() as path:
        charted = chart_file(path, _title("file"), console().settings.sound)
        charted.keep(place := console().library.songs.place_for(charted.file.title))
    return _added("song", place)


@pages.post("/piece")
def add_piece() -> ResponseReturnValue:
    from entrain.music.scores.reading import GUESS, read_score

    with _uploaded() as path:
        piece = read_score(path, request.form.get("solo", "").strip() or GUESS, _title("file"))
        write_piece(place := console().library.pieces.place_for(piece.title), piece)
    return _added("piece", place)


@pages.post("/piece/<name>/marks")
def mark(name: str) -> ResponseReturnValue:
    own, cues, coupling = console(), request.form.get("cues", ""), request.form.get("coupling", "")
    pair = r"(\d{1,5})\s*[:=]\s*(100|\d\d?)\b\s*%?"
    try:
        if re.sub(r"\b\d{1,5}\b|[\s,;]", "", cues) or re.sub(rf"{pair}|[\s,;]", "", coupling):
            raise EntrainError(
                "write cues as bars, such as 9, 17, and following as bar and percent, such as 1: 80, 9: 30"
            )
        marks = Marks.model_validate({"cues": re.findall(r"\d+", cues), "coupling": dict(re.findall(pair, coupling))})
        marks.applied_to(own.library.pieces[name])
        write_marks(own.library.marks_path(name), marks)
    except EntrainError as error:
        return show("piece", name, str(error)), 400
    with suppress(EntrainError):
        if (report := own.report()) and (report.mode, report.choices["song.piece"]) == ("song", name):
            own.command("choose", {"song.piece": name})
    return done("Saved.", url_for(".show", kind="piece", name=name))


@contextmanager
def _uploaded() -> Iterator[Path]:
    if not (upload := request.files.get("file")):
        raise EntrainError("no file was chosen: choose one first")
    with console().workshop, tempfile.TemporaryDirectory() as folder:
        upload.save(path := Path(folder, "that file"))  # its own name is never used
        try:
            yield path
        except EntrainError as error:
            raise EntrainError(str(error).removeprefix(f"{path}: ")) from None


def _title(field: str) -> str:
    upload = request.files.get(field)
    return as_title(request.form.get("title", "").strip() or PureWindowsPath((upload and upload.filename) or "").stem)


def _added(kind: str, place: Path) -> ResponseReturnValue:
    return done("Added.", url_for(".show", kind=kind, name=place.stem))
