"""Rewrites what music21 would misread in a MusicXML tree: cues, slashes, drums and tempos."""

import re
from xml.etree.ElementTree import Element, SubElement

DRUMS_CHANNEL = 10  # as MusicXML counts. After `tidy`, a part is on it only if it is drums.

_STEPS = "CCDDEFFGGAAB"
_SNARE = 38
_DRUMS_BY_NAME = {
    r"bass drum|kick|gro(ß|ss)e trommel": 36,
    r"snare": _SNARE,
    r"clap": 39,
    r"hi-? ?hat": 42,
    r"\btom": 45,
    r"cymbal|becken": 51,
    r"tambo?urin": 54,
    r"cowbell": 56,
    r"bongo": 60,
    r"conga|djembe|hand drum": 63,
    r"maraca|shaker": 70,
    r"clave": 75,
    r"wood ?block": 76,
    r"triang": 81,
}
_DRUMS_BY_LINE = {"D4": 44, "E4": 36, "F4": 36, "A4": 43, "D5": 47, "E5": 48, "F5": 51, "G5": 42, "A5": 49}


def tidy(score: Element) -> None:
    listed = {entry.get("id"): entry for entry in score.iterfind("part-list/score-part")}
    for part in score.iterfind("part"):
        entry = listed.get(part.get("id"), Element("score-part"))
        is_drums = part.find(".//unpitched") is not None and part.find(".//note/pitch") is None
        _silence_cues_and_slashes(part, is_drums)
        if is_drums:
            _pitch_drums(part, entry)
        else:
            for channel in entry.iterfind("midi-instrument/midi-channel"):
                channel.text = "1"
        for bar in part.iterfind("measure"):
            _settle_tempos(bar)


def _silence_cues_and_slashes(part: Element, is_drums: bool) -> None:
    """A part whose notes are all small is only printed on a small staff."""
    is_small = all(note.find("type[@size='cue']") is not None for note in part.iterfind(".//note[pitch]"))
    slashed = False
    for bar in part.iterfind("measure"):
        lead: Element | None = None  # the silenced first note of a chord
        for child in list(bar):
            if (style := child.find("measure-style/slash")) is not None:
                slashed = style.get("type") == "start"
            if child.tag != "note":
                continue
            is_cue = child.find("cue") is not None or (child.find("type[@size='cue']") is not None and not is_small)
            is_slash = not is_drums and (slashed or (child.findtext("notehead") or "").strip() == "slash")
            in_chord = child.find("chord")
            if not (is_cue or is_slash):
                if in_chord is not None and lead is not None:
                    bar.remove(lead)
                    child.remove(in_chord)
                lead = None
            elif in_chord is not None or child.find("grace") is not None:
                bar.remove(child)
            else:
                timing = ("duration", "voice", "type", "dot", "time-modification", "staff")
                child[:], lead = [Element("rest"), *(detail for detail in child if detail.tag in timing)], child


def _pitch_drums(part: Element, entry: Element) -> None:
    """Each note gets its General MIDI drum as its pitch: the one that the file names, or else the likeliest."""
    names = {each.get("id"): each.findtext("instrument-name", "") for each in entry.iterfind("score-instrument")}
    keys = {
        each.get("id"): int(text) - 1
        for each in entry.iterfind("midi-instrument")
        if re.fullmatch(r"[2-8]\d", text := each.findtext("midi-unpitched", "").strip())
    }
    for note in part.iterfind(".//note[unpitched]"):
        own = next((each.get("id") for each in note.iterfind("instrument")), next(iter(keys or names), None))
        name = f"{names.get(own, '')} {entry.findtext('part-name', '')}".lower()
        line = note.findtext("unpitched/display-step", "") + note.findtext("unpitched/display-octave", "")
        named = (drum for form, drum in _DRUMS_BY_NAME.items() if re.search(form, name))
        octave, semitone = divmod(keys.get(own) or next(named, _DRUMS_BY_LINE.get(line, _SNARE)), 12)
        pitch, step = Element("pitch"), _STEPS[semitone]
        for tag, value in (("step", step), ("alter", semitone - _STEPS.index(step)), ("octave", octave - 1)):
            SubElement(pitch, tag).text = str(value)
        note[:] = [pitch if each.tag == "unpitched" else each for each in note if each.tag != "instrument"]
    entry[:] = [each for each in entry if each.tag == "part-name"]
    instrument = SubElement(entry, "midi-instrument")
    SubElement(instrument, "midi-channel").text = str(DRUMS_CHANNEL)
    SubElement(instrument, "midi-program").text = "1"  # music21 reads the channel only beside a program


def _settle_tempos(bar: Element) -> None:
    """The tempo that a file gives for playing counts before the one that it prints, which may read "c. 60"."""
    for index, child in enumerate(bar):
        if child.tag == "sound" and child.get("tempo"):
            bar[index] = Element("direction")
            bar[index].append(child)
    for direction in bar.iterfind("direction"):
        if (sound := direction.find("sound[@tempo]")) is not None:
            for kind in direction.findall("direction-type[metronome]"):
                direction.remove(kind)
            mark = SubElement(SubElement(direction, "direction-type"), "metronome")
            SubElement(mark, "beat-unit").text = "quarter"
            SubElement(mark, "per-minute").text = sound.get("tempo")
        for rate in direction.iterfind("*/metronome/per-minute"):
            numbers = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", (rate.text or "").replace(",", "."))]
            rate.text = str(sum(numbers[:2]) / len(numbers[:2])) if numbers else rate.text
