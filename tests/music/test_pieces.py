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
from entrain.music.scores.reading import ALL, GUESS, read_score
from entrain.playing.export import as_csv
from entrain_core.events import MS, SECOND
from entrain_core.song.rehearsal import Expectation
from entrain_core.song.route import Route
from tests.support.command import entrain
from tests.support.scores import CLOSE, FERMATA, OPEN, TWO_STAVES, ending, hands, note, score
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
        (home / "words.txt", GUESS, "neither a MIDI nor a MusicXML"),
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
    assert entrain("library", "add-piece", duet).stdout == "Added as duet.\n"
    (home / "taps.csv").write_text(as_csv(played(tune(Library().pieces["duet"]), 1.2)))
    answer = json.loads(entrain("follow", "duet", home / "taps.csv", "--json", "--wav", home / "a.wav").stdout)
    assert [place["score_time"] for place in answer["played"]] == [0, 0.5, 1, 1.5, 2, 2.5]
    with wave.open(str(home / "a.wav")) as sound:
        assert max(sound.readframes(200_000)) > 0
    assert "cannot be removed" in entrain("library", "remove", "piece", "twinkle").stderr
    assert entrain("library", "remove", "piece", "duet").returncode == 0
    assert "duet" not in Library().pieces.names()
