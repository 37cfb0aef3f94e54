"""The library: adding, hearing, choosing and removing styles, songs and pieces."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from entrain.base.errors import EntrainError, quote
from entrain.base.files.reading import decode
from entrain.base.settings.choices import choices_of
from entrain.base.settings.schema import Settings
from entrain.console.context import console, done
from entrain.console.pages.drafts import MusicDraft, drafts, find_draft, keep_draft, shown_bars, write_style_sound
from entrain.music.formats.musicxml import MOST_MB
from entrain.music.library.catalog import as_title
from entrain.music.library.marks import Marks, read_marks, write_marks
from entrain.music.library.recordings import is_prepared
from entrain.music.library.songs import beat_warning
from entrain.music.library.styles import shipped_names

pages = Blueprint("music", __name__, url_prefix="/music")

_CHOICES = {"style": "jam.style", "song": "game.song", "piece": "song.piece"}
_MODES = {"song": "game", "piece": "song"}
_MOST_EDITABLE_BYTES = 50_000
_KINDS = "<any(style, song, piece):kind>"


@pages.app_template_global()
def recordings_to_follow() -> dict[str, str]:
    """The titles of the songs that song mode can play, by name."""
    songs = console().library.songs
    return {name: title for name, title in songs.titles().items() if is_prepared(songs.path(name))}


@pages.get("")
def listing(problem: str = "", adding: str = "") -> str:
    library, report = console().library, console().report()
    chosen = {kind: report and report.choices[choice] for kind, choice in _CHOICES.items()}
    if report and report.choices["song.recording"]:
        chosen["piece"] = None
    titles = {kind: catalog.titles() for kind, catalog in library.catalogs.items()}
    bands = shipped_names()
    return render_template("music.html", titles=titles, chosen=chosen, bands=bands, problem=problem, opened=adding)


@pages.get("/words")
def words() -> str:
    return render_template("words.html")


@pages.get(f"/{_KINDS}/<name>")
def show(kind: str, name: str, problem: str = "") -> str:
    library = console().library
    page = {"title": name, "is_own": library.catalogs[kind].is_own(name), "marks": Marks()}
    try:
        page["title"] = (item := library.catalogs[kind][name]).title
        if kind == "piece":
            page |= {"piece": item, "bars": shown_bars(item), "marks": read_marks(library.marks_path(name))}
        elif kind == "song":
            page["warning"] = beat_warning(library.songs.path(name))
    except EntrainError as error:
        problem = problem or str(error)
    return render_template("item.html", kind=kind, name=name, problem=problem, **page)


@pages.post(f"/{_KINDS}/<name>/choose")
def choose(kind: str, name: str) -> ResponseReturnValue:
    title = console().library.catalogs[kind][name].title
    report = console().command("choose", {_CHOICES[kind]: name, **({"song.recording": ""} if kind == "piece" else {})})
    if (mode := _MODES.get(kind, "cue" if report.mode == "cue" else "jam")) != report.mode:
        console().command("mode", mode)
    return done(f"{title} is chosen.", url_for("now.show"))


@pages.post("/song/<name>/play-along")
def play_along(name: str) -> ResponseReturnValue:
    from entrain.music.charting.chart import prepare_stored

    own = console()
    with own.workshop:
        prepare_stored(own.library.songs.path(name))
    if own.command("choose", {"song.recording": name}).mode != "song":
        own.command("mode", "song")
    return done(f"{own.library.songs[name].title} is chosen.", url_for("now.show"))


@pages.post(f"/{_KINDS}/<name>/remove")
def remove(kind: str, name: str) -> ResponseReturnValue:
    own, usual = console(), choices_of(Settings())
    own.library.catalogs[kind].remove(name)
    choices = [_CHOICES[kind], *["song.recording"] * (kind == "song")]
    if (report := own.report()) and (gone := [choice for choice in choices if report.choices[choice] == name]):
        own.command("choose", {choice: usual[choice] for choice in gone})
    return done("Removed.", url_for(".listing"))


@pages.get("/style/<name>/preview.wav")
def preview(name: str) -> ResponseReturnValue:
    own = console()
    version = f"{name} {own.library.styles.path(name).stat().st_mtime_ns}"
    return own.sound(version, partial(write_style_sound, own, own.library, name), name)


@pages.post("/style")
def add_style() -> ResponseReturnValue:
    from entrain.music.learning.learner import StyleLearner
    from entrain.music.scores.reading import of_chords
    from entrain.music.scores.typed import of_chart

    like, text, remarks, skipped = request.form.get("like", "trio"), request.form.get("chart", ""), [], []
    uploads = list(filter(None, request.files.getlist("files")))
    try:
        with console().workshop:
            learner = StyleLearner(like)
            if text.strip():
                remarks.append(f"Read {learner.take_in(text.encode())}")
            for upload in uploads:
                try:
                    remarks.append(f"{quote(upload.filename)}: {learner.take_in(_content(upload))}")
                except EntrainError as error:
                    skipped.append(f"{quote(upload.filename)} was skipped: {error}")
        learner.check()
    except EntrainError as error:  # the form comes back as typed, so that no chart is lost
        return listing("; ".join(skipped) or str(error), "style"), 400
    chart = learner.charts[0] if len(learner.charts) == 1 else None
    title = _title("files", chart.title if chart else "")
    piece = of_chords(of_chart(chart), title) if chart else None
    draft = MusicDraft(title, remarks + skipped, piece, learner, like, "" if uploads else text)
    if skipped and not request.form.get("review"):
        return show("style", draft.save(console().library).stem, "; ".join(skipped))
    return _offered(draft)


@pages.post("/song")
def add_song() -> ResponseReturnValue:
    from entrain.music.charting.chart import chart_file

    with _uploaded() as path:
        charted = chart_file(path, _title("file"), console().settings.sound)
        charted.keep(place := console().library.songs.place_for(charted.file.title))
    return _added("song", place)


@pages.post("/piece")
def add_piece() -> ResponseReturnValue:
    from entrain.music.scores.reading import GUESS, parse_music

    upload, text = request.files.get("file"), request.form.get("sheet", "")
    try:
        if not (upload or text.strip()):
            raise EntrainError("no file was chosen: choose one first, or paste the song")
        data = _content(upload) if upload else text.encode()
        with console().workshop:
            piece, assumed = parse_music(data, request.form.get("solo", "").strip() or GUESS, _title("file"))
    except EntrainError as error:
        return listing(str(error), "piece"), 400
    title = _title("file", piece.title)
    return _offered(MusicDraft(title, list(assumed), replace(piece, title=title), text=_editable(data)))


@pages.get("/draft/<key>")
def review(key: str) -> str:
    draft = find_draft(key)
    return render_template("draft.html", draft=draft, bars=shown_bars(draft.piece) if draft.piece else [])


@pages.get("/draft/<key>/preview.wav")
def hear_draft(key: str) -> ResponseReturnValue:
    return console().sound(key, partial(find_draft(key).write_sound, console()), "preview")


@pages.post("/draft/<key>")
def save_draft(key: str) -> ResponseReturnValue:
    place = (draft := find_draft(key)).save(console().library)
    drafts().pop(key, None)
    return _added(draft.kind, place)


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


def _content(upload: FileStorage) -> bytes:
    if len(data := upload.read((MOST_MB << 20) + 1)) > (MOST_MB << 20):
        raise EntrainError(f"it is larger than {MOST_MB} MB: check that this is the right file, or split it")
    return bytes(data)


def _editable(data: bytes) -> str:
    """The text of a typed sheet or of ABC, and nothing for any other file."""
    text = decode(data) if len(data) < _MOST_EDITABLE_BYTES else ""
    return "" if "\0" in text or text.lstrip().startswith("<") else text


def _title(field: str, its_own: str = "") -> str:
    """The one that was typed, or else the one that the music gives itself, or else the name of the file."""
    upload = request.files.get(field)
    named = PureWindowsPath((upload and upload.filename) or "").stem
    return as_title(request.form.get("title", "").strip() or its_own or named)


def _offered(draft: MusicDraft) -> ResponseReturnValue:
    """The console's own forms ask for a review. A request that does not is saved at once."""
    if not request.form.get("review"):
        return _added(draft.kind, draft.save(console().library))
    keep_draft(draft)
    return redirect(url_for(".review", key=draft.key), 303)


def _added(kind: str, place: Path) -> ResponseReturnValue:
    return done("Added.", url_for(".show", kind=kind, name=place.stem))
