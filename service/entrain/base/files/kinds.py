"""Recognises documents and pictures, so that a refusal can say what the file is."""

import re

from entrain.base.errors import EntrainError

# An archive lists the names of its members in plain bytes, so nothing has to be unpacked to find them.
_IN_ZIP = {
    b"xl/workbook.": "an Excel workbook",
    b"word/document": "a Word document",
    b"ppt/presentation": "a PowerPoint file",
    b"opendocument.spreadsheet": "an OpenDocument spreadsheet, as LibreOffice and Excel save them",
    b"opendocument.text": "an OpenDocument text, as LibreOffice and Word save them",
    b"Index/Document.iwa": "a Pages or Numbers document",
    b".mscx": "a MuseScore file",
    b"score.gpif": "a Guitar Pro file",
}
_BY_START = {
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file, in the older format or with a password",
    rb"\{\\rtf": "rich text, as Word and TextEdit save it",
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|....ftyphei[cx]": "a picture",
    rb"\x0fSIBELIUS": "a Sibelius file",
}


def refuse_documents(data: bytes, advice: str) -> None:
    """Raises an error that names the kind of file and ends with `advice`, unless it is none of the known kinds."""
    kinds = [kind for start, kind in _BY_START.items() if re.match(start, data, re.DOTALL)]
    if data.startswith(b"PK\x03\x04"):
        kinds += [kind for member, kind in _IN_ZIP.items() if member in data]
    if kinds:
        raise EntrainError(f"it is {kinds[0]}: {advice}")
