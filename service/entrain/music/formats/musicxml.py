"""MusicXML, plain or compressed, and ABC by way of it. Size and depth are checked before music21 sees a score."""

import io
import re
import warnings
import zipfile
import zlib
from contextlib import redirect_stderr
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from entrain.base.errors import EntrainError
from entrain.base.files.kinds import refuse_documents
from entrain.base.files.reading import decode
from entrain.music.formats.abc_tune import AbcTune, is_abc
from entrain.music.formats.repeats import unfold
from entrain.music.formats.tidying import tidy
from entrain.music.library.pieces import MOST_MINUTES, MOST_NOTES, TOO_LARGE

if TYPE_CHECKING:
    from music21.stream.base import Score

MOST_MB = 16
MOST_DEPTH = 30
USUAL_BPM = 96  # in quarter notes, where a score gives no tempo
_MOST_ELEMENTS = 700_000
_EXPORT = "export it again as MusicXML"


class Notated(NamedTuple):
    """A score at sounding pitch, with its repeats played out."""

    score: "Score"
    title: str  # that of an ABC tune; a MusicXML file is known by its name
    assumed: list[str]  # whole sentences


def is_notation(data: bytes) -> bool:
    return _is_musicxml(data) or is_abc(decode(data[: 1 << 16]))


def parse_notation(data: bytes) -> Notated:
    """From MusicXML or ABC."""
    refuse_documents(data, "export it as MusicXML, or copy its chords into a plain text file")
    if _is_musicxml(data):
        return Notated(_imported(_tree(_unzipped(data) if data.startswith(b"PK") else data)), "", [])
    tune = AbcTune(decode(data))
    return Notated(_imported(tune.tree()), tune.title, tune.assumed)


def _is_musicxml(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") or bool(re.match(r"\s*<(?![biu]>)", decode(data[:400])))


def _imported(root: ElementTree.Element) -> "Score":
    tidy(root)
    unfold(root)
    _check_length(root)
    from music21.musicxml.xmlToM21 import MusicXMLImporter

    with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
        try:
            importer = MusicXMLImporter()
            score: Score = importer.stream  # a piano's staves go into no other
            importer.xmlRootToScore(root, score)
            score.toSoundingPitch(inPlace=True)
        except Exception as error:  # noqa: BLE001 - music21 raises errors of every kind on a file that it cannot use
            raise EntrainError(f"its notation cannot be read ({str(error)[:80]!r}): {_EXPORT}") from None
    return score


def _check_length(root: ElementTree.Element) -> None:
    """music21 takes a minute over a score at the limits, so notes and minutes are counted here first."""
    notes = sum(note.find("tie[@type='stop']") is None for note in root.iterfind("part/measure/note[pitch]"))
    minutes, divisions, tempo_bpm = 0.0, 1.0, float(USUAL_BPM)
    for bar in root.iterfind("part[1]/measure"):
        divisions = _number(bar.findtext("attributes/divisions")) or divisions
        if (mark := bar.find("direction/*/metronome")) is not None:
            quarters = 1 if mark.findtext("beat-unit") == "quarter" and mark.find("beat-unit-dot") is None else 3
            tempo_bpm = max(10.0, quarters * _number(mark.findtext("per-minute")) or tempo_bpm)
        steps = (step for step in bar if step.find("chord") is None)
        length = sum(_number(step.findtext("duration")) * (-1 if step.tag == "backup" else 1) for step in steps)
        minutes += length / divisions / tempo_bpm
    if notes > MOST_NOTES or minutes > MOST_MINUTES + 1:
        raise EntrainError(TOO_LARGE)


def _number(text: str | None) -> float:
    return float(found[0]) if (found := re.search(r"\d+(\.\d+)?", text or "")) else 0.0


def _unzipped(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            scores = [
                entry
                for entry in archive.infolist()
                if entry.filename.lower().endswith((".xml", ".musicxml"))
                and not entry.filename.startswith(("META-INF", "__MACOSX"))
            ]
            if not scores:
                raise EntrainError(f"the archive holds no score: {_EXPORT}")
            with archive.open(max(scores, key=lambda entry: entry.file_size)) as file:
                score = file.read((MOST_MB << 20) + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
        raise EntrainError(f"the archive is damaged or has a password: {_EXPORT}") from None
    if len(score) > (MOST_MB << 20):
        raise EntrainError(f"it unpacks to over {MOST_MB} MB: split it")
    return score


def _tree(data: bytes) -> ElementTree.Element:
    text = decode(data).strip()
    if "<!ENTITY" in text:
        raise EntrainError(f"it defines entities, which a score never needs: {_EXPORT}")
    if text.count("<pitch>") + text.count("<unpitched>") - text.count('<tie type="stop"') > MOST_NOTES:
        raise EntrainError(TOO_LARGE)
    if text.count("<") - text.count("</") > _MOST_ELEMENTS:
        raise EntrainError(f"it has over {_MOST_ELEMENTS:,} elements: split it into movements")
    parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser(["start", "end"])
    depth, root = 0, None
    try:
        for start in range(0, len(text), 1 << 16):
            parser.feed(text[start : start + (1 << 16)])
            for event, *elements in parser.read_events():
                root = elements[0] if root is None else root
                if (depth := depth + (1 if event == "start" else -1)) > MOST_DEPTH:
                    raise EntrainError(f"it is nested over {MOST_DEPTH} deep, which no score is: {_EXPORT}")
        parser.close()
    except ElementTree.ParseError as error:
        raise EntrainError(f"not valid XML ({error}): {_EXPORT}") from None
    if not isinstance(root, ElementTree.Element) or root.tag != "score-partwise":
        raise EntrainError(f"not a partwise MusicXML score: {_EXPORT}")
    return root
