import io
import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.base.files.midi_file import parse_midi
from entrain.base.settings.schema import PadSettings
from entrain.records.take_file import read_take

END = "00ff2f00"
TWO_NOTES = "00 903c40 60 3e40"  # a quarter apart, the second by running status


def smf(*tracks, kind=1, division=96, before=b""):
    bodies = [bytes.fromhex(track + END) for track in tracks]
    chunks = b"".join(b"MTrk" + len(body).to_bytes(4) + body for body in bodies)
    return b"MThd" + struct.pack(">IHHh", 6, kind, len(tracks), division) + before + chunks


def times_ms(data):
    return [stroke.time_us // 1000 for stroke in parse_midi(data, 100)]


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(smf(TWO_NOTES, kind=0), id="plain"),
        pytest.param(smf(TWO_NOTES, before=b"Junk\x00\x00\x00\x02hi"), id="unknown chunk"),
        pytest.param(smf("00 903c40 00 f002 7ef7 60 3e40"), id="running status across sysex"),
        pytest.param(smf("00 903c40 00 ff5902 7f09 60 3e40"), id="impossible key signature"),
        pytest.param(smf("00 c005 00 903c40 10 3c00 00 f8 808050 3e40"), id="releases, clock and a padded delta"),
        pytest.param(smf("00 ff5103 03d090", "00 903c40 8140 3e40"), id="tempo in another track"),
        pytest.param(smf("00 903c40 8374 3e40", division=-25 * 256 + 40), id="SMPTE"),
        pytest.param(smf("00 903c40 60 3c00", "00 903e40", kind=2), id="type 2"),
        pytest.param(b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + smf(TWO_NOTES) + b"\0LIST", id="RIFF"),
    ],
)
def test_forms(data):
    assert times_ms(data) == [0, 500]


@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 127), st.integers(200_000, 1_500_000)), max_size=30))
def test_agrees_with_mido(events):
    track = mido.MidiTrack()
    for ticks, velocity, tempo in events:
        track += [mido.Message("note_on", velocity=velocity, time=ticks), mido.MetaMessage("set_tempo", tempo=tempo)]
    file, saved = mido.MidiFile(tracks=[track]), io.BytesIO()
    file.save(file=saved)
    now_s, expected = 0, []
    for message in file:
        now_s += message.time
        expected += [now_s * 1e6] if message.type == "note_on" and message.velocity else []
    assert [stroke.time_us for stroke in parse_midi(saved.getvalue(), 100)] == pytest.approx(expected, abs=2)


def test_a_file_cut_anywhere_is_refused():
    whole = smf(TWO_NOTES, TWO_NOTES)
    for length in range(4, len(whole)):
        with pytest.raises(EntrainError, match="cut short"):
            parse_midi(whole[:length], 100)


@given(st.binary(max_size=40), st.integers(-(2**15), 2**15 - 1))
def test_any_track_is_read_or_refused(body, division):
    try:
        strokes = parse_midi(smf(body.hex(), division=division), 100)
    except EntrainError:
        return
    assert all(stroke.time_us >= 0 and 0 < stroke.velocity < 128 for stroke in strokes)


def test_too_many_notes_are_refused():
    with pytest.raises(EntrainError, match="too many"):
        parse_midi(smf(TWO_NOTES, TWO_NOTES), 3)


@pytest.mark.parametrize(
    ("data", "players"), [(smf(TWO_NOTES + "60 3c40"), [0, 1, 0]), (smf(TWO_NOTES, "8140 903c40"), [0, 0, 1])]
)
def test_tracks_are_players_and_so_are_the_pads_of_a_single_track(home, data, players):
    (home / "misnamed.csv").write_bytes(data)
    assert [hit.player for hit in read_take(home / "misnamed.csv", PadSettings()).playing.hits] == players


def test_reading_stops_at_the_limit_and_never_reaches_what_lies_beyond():
    with pytest.raises(EntrainError, match="too many notes"):
        parse_midi(smf("00903c40" * 4 + "ffffffffff"), 3)
