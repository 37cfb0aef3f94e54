import io
import json
import wave
from contextlib import suppress

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.music.library.library import Library
from entrain.music.library.marks import Marks, read_marks, write_marks
from entrain.music.library.pieces import read_piece, write_piece
from entrain.music.scores.reading import ALL, GUESS, parse_music, read_score
from entrain.playing.export import as_csv
from entrain_core.events import KIT, MS, SECOND
from entrain_core.song.rehearsal import Expectation
from entrain_core.song.route import Route
from tests.support.command import entrain
from tests.support.scores import CLOSE, FERMATA, OPEN, TWO_STAVES, chord, ending, hands, note, score
from tests.support.soloists import PIECES, played, tune


def midi(path, *tracks, meter=(4, 4)):
    file = mido.MidiFile(ticks_per_beat=100)
    file.add_track("Tempo").append(mido.MetaMessage("time_signature", numerator=meter[0], denominator=meter[1]))
    for channel, (name, program, chords) in enumerate(tracks):
        (track := file.add_track(name)).append(mido.Message("program_change", channel=channel, program=program - 1))
        for pitches in chords:
            track += [mido.Message("note_on", channel=channel, note=pitch) for pitch in pitches]
            track += [mido.Message("note_off", channel=channel, note=p, time=100 * (p == pitches[0])) for p in pitches]
    file.save(path)
    return path


@pytest.fixture
def duet(home):
    return midi(home / "duet.mid", ("Piano", 1, [(48, 52)] * 6), ("Flute", 74, [(72,), (74,)] * 3), meter=(6, 8))


@pytest.mark.parametrize(("solo", "programs"), [(GUESS, (74, 1)), ("2", (1, 74)), ("flu", (74, 1)), (ALL, (1,))])
def test_the_solo_is_chosen_or_guessed(duet, solo, programs):
    piece = read_score(duet, solo)
    assert piece.programs == programs
    assert piece.beats[:3] == ((0, 1), (750 * MS, 2), (1500 * MS, 1))


def test_in_one_part_for_two_hands_the_player_gets_the_top(home):
    piece = read_score(midi(home / "a.mid", ("", 1, [(48, 72), (50, 74)])), GUESS)
    assert [(note.pitch, note.part) for note in piece.notes] == [(48, 1), (72, 0), (50, 1), (74, 0)]


def test_a_pickup_a_repeat_a_tie_and_a_fermata_are_played_as_written(home):
    tied = [note("E5", 2, '<tie type="start"/>'), note("E5", 2, '<tie type="stop"/>')]
    voice = ["Voice", note("G4", 1), OPEN + note("C5"), note("D5") + CLOSE, note("F5", 4, FERMATA), "".join(tied)]
    bass = ["Bass", note("", 1), OPEN + note("C3"), note("G2") + CLOSE, note("G2"), note("C3")]
    (home / "a.musicxml").write_text(score(voice, bass, pickup=True))
    piece, quarter_us = read_score(home / "a.musicxml", GUESS), 625 * MS
    assert [(n.time_us // quarter_us, n.pitch) for n in tune(piece)] == [
        (0, 67), (1, 72), (5, 74), (9, 72), (13, 74), (17, 77), (21, 76),
    ]  # fmt: skip
    assert [bar.number for bar in piece.bars] == [0, 1, 2, 1, 2, 3, 4]
    assert (piece.beats[0].in_bar, piece.cues_us) == (4, (21 * quarter_us,))
    write_piece(home / "a.json", piece)
    assert read_piece(home / "a.json") == piece


def test_a_piano_keeps_both_staves_and_every_part_takes_the_endings(home):
    def part(name, first, second, third):
        return [name, OPEN + first, ending(1) + second + CLOSE, ending(2) + third]

    voice = part("Voice", note("C5"), note("D5"), note("E5"))
    piano = part("Piano", TWO_STAVES + hands("E4", "C3"), hands("F4", "G2"), hands("G4", "C3"))
    (home / "a.musicxml").write_text(score(voice, piano))
    piece = read_score(home / "a.musicxml", GUESS)
    bars = [[n.pitch for n in piece.notes if n.time_us == bar.time_us] for bar in piece.bars]
    assert bars == [[48, 64, 72], [43, 65, 74], [48, 64, 72], [48, 67, 76]]
    assert [n.pitch for n in tune(piece)] == [72, 74, 72, 76]


def test_what_is_no_piece_is_named(home, duet):
    (home / "words.txt").write_text("la la")
    for path, solo, words in [
        (duet, "1", "no track '1' with notes: choose from 2 'Piano', 3 'Flute'"),
        (midi(home / "none.mid"), GUESS, "no notes"),
        (midi(home / "long.mid", ("", 1, [(60,)] * 11_000)), GUESS, "over 50,000 notes or 90 minutes"),
        (home / "words.txt", GUESS, "no chords in it"),
    ]:
        with pytest.raises(EntrainError, match=words):
            read_score(path, solo)


@given(st.integers(0, 200), st.integers(0, 255))
def test_a_damaged_piece_is_refused_or_can_be_played(home, duet, at, byte):
    data = bytearray(duet.read_bytes())
    data[at % len(data)] = byte
    (home / "b.mid").write_bytes(data)
    piece = PIECES["twinkle"]
    with suppress(EntrainError):
        piece = read_score(home / "b.mid", GUESS)
    assert Route(piece, Expectation(piece)).solo


def test_marks_are_kept_and_applied(home):
    path = Library().marks_path("twinkle")
    assert read_marks(path) == Marks()
    write_marks(path, Marks(cues=[5], coupling={1: 90, 5: 20}))
    assert path.read_text() == "version = 1\ncues = [5]\n\n[coupling]\n1 = 90\n5 = 20\n"
    piece = read_marks(path).applied_to(PIECES["twinkle"])
    moments = Route(piece, Expectation(piece)).moments
    assert [(m.score_us, m.coupling) for m in moments if m.cue] == [(10 * SECOND, 0.2)]
    assert moments[0].coupling == 0.9
    with pytest.raises(EntrainError, match="no bar 40"):
        Marks(cues=[40]).applied_to(piece)


def test_the_commands(home, duet):
    added = json.loads(entrain("library", "add-piece", duet, "--json").stdout)
    assert [added[key] for key in ("name", "bars", "seconds", "solo")] == ["duet", [1, 2], 3, [72, 74] * 3]
    assert added["accompaniment"] == [48, 52] * 6
    (home / "taps.csv").write_text(as_csv(played(tune(Library().pieces["duet"]), 1.2)))
    answer = json.loads(entrain("follow", "duet", home / "taps.csv", "--json", "--wav", home / "a.wav").stdout)
    assert [place["score_time"] for place in answer["played"]] == [0, 0.5, 1, 1.5, 2, 2.5]
    with wave.open(str(home / "a.wav")) as sound:
        assert max(sound.readframes(200_000)) > 0
    assert "cannot be removed" in entrain("library", "remove", "piece", "twinkle").stderr
    assert entrain("library", "remove", "piece", "duet").returncode == 0
    assert "duet" not in Library().pieces.names()


def parts_of(text, solo=GUESS):
    piece = parse_music(text if isinstance(text, bytes) else text.encode(), solo, "").piece
    return piece, [note.pitch for note in tune(piece)], [note.pitch for note in piece.notes if note.part]


@pytest.mark.parametrize(
    ("unit", "printed", "sound", "bar_s"),
    [("quarter", "ca. 80", '<sound tempo="60"/>', 4), ("quarter", "c. 48", "", 5), ("half", "56-64", "", 2)],
)
def test_a_tempo_is_read_however_it_is_printed(unit, printed, sound, bar_s):
    mark = f"<metronome><beat-unit>{unit}</beat-unit><per-minute>{printed}</per-minute></metronome>"
    direction = f"<direction><direction-type>{mark}</direction-type>{sound}</direction>"
    assert parts_of(score(["Tune", direction + note("C4"), note("D4")]))[0].bars[1].time_us == bar_s * SECOND


def test_a_drum_part_is_played_and_can_be_the_players():
    stroke = "<note><unpitched/><duration>2</duration></note>"
    text = score(["Voice", note("C5")], ["Tambourine", stroke * 2])
    piece, solo, others = parts_of(text)
    assert (solo, others, piece.programs[1]) == ([72], [54, 54], KIT)
    piece, solo, others = parts_of(text, "tambourine")
    assert (solo, others, piece.programs[0]) == ([54, 54], [72], KIT)


@pytest.mark.parametrize("mark", ["<notehead>slash</notehead>", "<cue/>", '<type size="cue">half</type>'])
def test_slashes_and_cues_take_their_time_in_silence(mark):
    piece, _, others = parts_of(score(["Voice", note("C5")], ["Guitar", note("B4", 2, mark) + note("E3", 2)]))
    assert (others, piece.notes[-1].time_us) == ([52], 1250 * MS)


def test_a_lead_sheet_keeps_its_chords_and_takes_a_verse_for_each_repeat(home):
    def sung(*verses):
        return "".join(f'<lyric number="{n}"><text>{text}</text></lyric>' for n, text in enumerate(verses, 1))

    bars = [chord("G") + note("B4", 4, sung("Good", "Sleep")), chord("D") + note("A4", 4, sung("day", "well")) + CLOSE]
    piece = parts_of(score(["Voice", *bars, chord("G") + note("G4", 4, sung("now"))]))[0]
    assert [change.numeral for change in piece.sheet.chords] == ["I", "V", "I", "V", "I"]
    assert "".join(word.text for word in piece.sheet.words).split() == ["Good", "day", "Sleep", "well", "now"]
    for kept in (piece, parse_music(b"[G]La [D]la", GUESS, "").piece):
        write_piece(home / "a.json", kept)
        assert read_piece(home / "a.json") == kept
        assert json.loads((home / "a.json").read_text())["version"] == (1 if kept.notes else 2)


@pytest.mark.parametrize(("solo", "pitch"), [("Violin I", 62), ("violin ii", 60), ("Flöte", 64), ("flote", 64)])
@pytest.mark.parametrize("charset", ["utf-8", "latin-1"])
def test_a_track_is_found_by_its_name(solo, pitch, charset):
    file = mido.MidiFile(charset=charset)
    for name, key in (("Violin II", 60), ("Violin I", 62), ("Flöte", 64)):
        file.add_track(name).append(mido.Message("note_on", note=key))
    file.save(file=(saved := io.BytesIO()))
    assert parts_of(saved.getvalue(), solo)[1] == [pitch]


@pytest.mark.parametrize("more", [0, 1])
def test_the_channels_of_one_track_are_parts(more):
    file = mido.MidiFile()
    file.add_track("Tempo").extend([mido.Message("note_on", channel=3, note=40)] * more)
    file.add_track("All").extend(mido.Message("note_on", channel=c, note=n) for c, n in ((9, 81), (0, 72), (1, 48)))
    file.save(file=(saved := io.BytesIO()))
    assert parts_of(saved.getvalue())[1:] == ([72], [40] * more + [48, 81])


@pytest.mark.parametrize(
    "bars",
    [
        [note("C4", 1) * 60] * 900,
        [OPEN + note("C4", 1) * 4000 + CLOSE.replace("/>", ' times="16"/>')],
        [note("C4", 9999)],
    ],
    ids=["notes", "repeats", "minutes"],
)
def test_a_score_past_the_limits_is_refused_before_music21_sees_it(bars, monkeypatch):
    monkeypatch.setattr("music21.musicxml.xmlToM21.MusicXMLImporter", None)
    with pytest.raises(EntrainError, match="over 50,000 notes or 90 minutes"):
        parts_of(score(["Tune", *bars]))
