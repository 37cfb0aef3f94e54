"""MusicXML, plain or compressed. Its size and depth are checked before music21 sees it."""

import io
import warnings
import zipfile
import zlib
from contextlib import redirect_stderr
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from entrain.base.errors import EntrainError
from entrain.base.files.reading import decode
from entrain.music.formats.repeats import unfold

if TYPE_CHECKING:
    from music21.stream.base import Score

MOST_MB = 16
MOST_DEPTH = 30
_EXPORT = "export it again as MusicXML"


def is_musicxml(data: bytes) -> bool:
    return data.startswith(b"PK") or decode(data[:400]).lstrip().startswith("<")


def parse_musicxml(data: bytes) -> "Score":
    """At sounding pitch, with its repeats played out."""
    root = _tree(_unzipped(data) if data.startswith(b"PK") else data)
    unfold(root)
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
