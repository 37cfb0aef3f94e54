"""`entrain takes`"""

import json
import sys
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from entrain.base.dates import today
from entrain.base.errors import EntrainError, describe, quote
from entrain.base.files.reading import decode
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import Places, find_places
from entrain.cli.common import AsJson, Batch, SettingsFile, printable, with_progress
from entrain.records.audit import AuditLog
from entrain.records.store import Entry, Store, opened
from entrain.records.take import Labels, Origin
from entrain.records.wording import activity
from entrain_core.events import MAX_PLAYERS, SECOND

app = typer.Typer(help="List, label, export, import, delete, back up and restore stored takes.", rich_markup_mode=None)

_LONGEST_PASSPHRASE = 4096  # in bytes
_FIRST_DAY, _LAST_DAY = date(1971, 1, 1), date(2999, 12, 31)

Number = Annotated[int, typer.Argument(help="The take's number.")]
Codes = Annotated[list[str] | None, typer.Option("--code", metavar="PLAYER=CODE", help="As in 1=K7; `1=` removes it.")]
Condition = Annotated[str | None, typer.Option(help="A label to compare takes by.")]
Notes = Annotated[str | None, typer.Option(help="Replaces the take's notes.")]


@app.callback(invoke_without_command=True)
def _by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_takes()


@app.command("list")
def list_takes(
    code: Annotated[str, typer.Option(help="Only takes with this player.")] = "",
    condition: Annotated[str, typer.Option(help="Only takes with this condition.")] = "",
    most: Annotated[int, typer.Option(min=0, max=10**9, help="How many to list; 0 for all.")] = 50,
    as_json: AsJson = False,
) -> None:
    """List takes, the newest first by their dates."""
    with opened(find_places().takes) as store:
        entries = store.entries(code, condition, most=most + 1 if most else -1)
    for entry in entries[: most or None]:
        print(json.dumps(_as_json(entry)) if as_json else _as_line(entry))
    if not as_json and (not entries or 0 < most < len(entries)):
        print("There are older ones: add --most 0 for all." if entries else "No takes.")


@app.command()
def show(number: Number, as_json: AsJson = False) -> None:
    """Show one take, with its notes."""
    with opened(find_places().takes) as store:
        entry = store.entry(number)
    if as_json:
        print(json.dumps({**_as_json(entry), "seed": entry.origin.seed, "settings": entry.origin.settings}))
        return
    print(_as_line(entry), f"Score {entry.score}, seed {entry.origin.seed}.", sep="\n")
    for line in entry.labels.notes.splitlines():
        print("".join(letter if letter.isprintable() else " " for letter in line))


@app.command()
def label(number: Number, codes: Codes = None, condition: Condition = None, notes: Notes = None) -> None:
    """Give a take its players' codes, a condition or notes. Use codes, never names."""
    with opened(find_places().takes) as store:
        store.label(number, _relabelled(store.entry(number).labels, codes, condition, notes))
        print(_as_line(store.entry(number)))


@app.command()
def export(
    number: Number,
    file: Annotated[Path, typer.Argument(help="Its ending chooses the format: .csv, .mid, .json or .wav.")],
    settings_file: SettingsFile = None,
) -> None:
    """Write a take to a file. JSON holds all of it, and WAV has the band."""
    from entrain.playing.export import export as write

    places = find_places()
    with opened(places.takes) as store:
        take = store.take(number)
        for target in with_progress([file], "Writing"):
            write(take, target, load_settings(settings_file, places.settings))
        _log(store).add("export", f"Take {number} as {file.suffix.lower()}")


@app.command("import")
def import_takes(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Takes as CSV, MIDI or JSON, oldest first.")],
    codes: Codes = None,
    condition: Condition = None,
    notes: Notes = None,
    day: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The day on which they were played, as in 2026-01-05.")
    ] = None,
    settings_file: SettingsFile = None,
) -> None:
    """Store takes from files."""
    from entrain.records.take_file import read_take

    places, batch = find_places(), Batch()
    settings = load_settings(settings_file, places.settings)
    played = None if day is None else _day(day)
    with opened(places.takes) as store:
        for file in with_progress(files, "Importing"):
            with batch.attempt(printable(file)):
                take = read_take(file, settings.pads)
                take.number, take.labels = None, _relabelled(take.labels, codes, condition, notes)
                if played:
                    take.origin = _dated(take.origin, played)
                known = store.number_of(take.origin.uid)
                print(f"{printable(file)}: {f'already here as take {known}' if known else f'take {store.add(take)}'}")
    batch.finish()


@app.command()
def delete(
    numbers: Annotated[list[int], typer.Argument(metavar="NUMBER...")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Erase takes for good."""
    with opened(find_places().takes) as store:
        lines = [_as_line(store.entry(number)) for number in numbers]
        if not yes:
            if not sys.stdin.isatty():
                raise EntrainError("erasing cannot be undone: add --yes if you mean it")
            typer.confirm("\n".join([*lines, "Erase for good?"]), abort=True)
        store.delete(numbers)
        for number in dict.fromkeys(numbers):
            _log(store).add("erasure", f"Take {number}")


@app.command()
def backup(
    file: Path,
    encrypt: Annotated[
        bool, typer.Option("--encrypt", help="With a passphrase, which is asked for or read from standard input.")
    ] = False,
) -> None:
    """Copy all records and the added music to one file."""
    from entrain.records.backup import back_up, described, is_backup

    places = find_places()
    if file.is_file() and (file.resolve() == places.takes.resolve() or not is_backup(file)):
        raise EntrainError(f"{file} would be overwritten, and is no backup: choose another name")
    passphrase = _new_passphrase() if encrypt else ""
    with opened(places.takes) as store:
        back_up(store, file, places.data, _music(places), passphrase)
        _log(store).add("export", described(passphrase))


@app.command()
def restore(
    file: Path,
    with_erased: Annotated[
        bool, typer.Option("--with-erased", help="Also bring back clients who were erased after the backup.")
    ] = False,
) -> None:
    """Add what a backup has that is not here. What is here stays as it is."""
    from entrain.records.encryption import is_encrypted
    from entrain.records.restore import restore as restore_backup

    places = find_places()
    passphrase = _ask("Its passphrase") if is_encrypted(file) else ""
    with opened(places.takes) as store:
        restored = restore_backup(store, file, places.data, _music(places), passphrase, with_erased)
        _log(store).add("restore", " ".join(restored.sentences()))
    print(*restored.sentences(), *restored.warnings(), sep="\n")
    if restored.erased_clients and not with_erased:
        print("If that erasure was a mistake, restore again with --with-erased.")


def _log(store: Store) -> AuditLog:
    return AuditLog(store, today(find_places()), "the command line")


def _music(places: Places) -> list[Path]:
    from entrain.music.library.library import Library

    return [catalog.folder for catalog in Library(places.data).catalogs.values()]


def _ask(question: str) -> str:
    """Never an option, which other users of the machine could read."""
    if sys.stdin.isatty():
        return str(typer.prompt(question, hide_input=True, err=True))
    return decode(sys.stdin.buffer.readline(_LONGEST_PASSPHRASE))


def _new_passphrase() -> str:
    from entrain.records.encryption import check_passphrase

    passphrase = _ask("A passphrase for the backup")
    check_passphrase(passphrase, _ask("The same again") if sys.stdin.isatty() else passphrase)
    return passphrase


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise EntrainError(f"--date {quote(text)} is not a date: write year, month and day, as in 2026-01-05") from None
    if not _FIRST_DAY <= day <= _LAST_DAY:
        raise EntrainError(f"--date {day} is too far from today: check the year")
    return day


def _dated(origin: Origin, day: date) -> Origin:
    """A take keeps its time of day. One that has none gets noon, which is the same day in most time zones."""
    hour = time(12) if origin.started is None else datetime.fromtimestamp(origin.started).time()
    return origin.model_copy(update={"started": int(datetime.combine(day, hour).timestamp()), "date_sure": True})


def _relabelled(labels: Labels, codes: list[str] | None, condition: str | None, notes: str | None) -> Labels:
    changed = dict(labels.codes)
    for text in codes or []:
        player, equals, code = text.partition("=")
        if not equals or player.strip() not in map(str, range(1, MAX_PLAYERS + 1)):
            raise EntrainError(f"--code {quote(text)} needs a player from 1 to {MAX_PLAYERS}: write it as in 1=K7")
        changed[int(player)] = code
    given = {name: text for name, text in (("condition", condition), ("notes", notes)) if text is not None}
    try:
        return Labels.model_validate({**vars(labels), **given, "codes": changed})
    except ValidationError as error:
        raise EntrainError(describe(error)) from None


def _as_line(entry: Entry) -> str:
    minutes, seconds = divmod(entry.length_us // SECOND, 60)
    who = ", ".join(map(entry.labels.name_of, entry.players))
    mode = activity(entry.origin).lower()
    about = f"{entry.number:5}  {entry.origin.date:25}  {mode:14} {minutes:3}:{seconds:02}  {entry.hits:6} hits"
    return f"{about}  {who}{f'  [{entry.labels.condition}]' * bool(entry.labels.condition)}"


def _as_json(entry: Entry) -> dict[str, Any]:
    return {
        "number": entry.number,
        **entry.origin.model_dump(include={"started", "date_sure", "mode"}),
        "seconds": entry.length_us / SECOND,
        "hits": entry.hits,
        "players": [player + 1 for player in entry.players],
        "score": entry.score,
        **entry.labels.model_dump(),
    }
