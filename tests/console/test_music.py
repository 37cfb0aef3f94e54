"""Adding to the library from the console."""

import io

import numpy as np
import pytest
import soundfile

from entrain.base.settings.places import under
from entrain.base.settings.schema import Settings
from entrain.console import passphrase
from entrain.console.app import create_app
from entrain.daemon.control_socket import serving
from entrain.music.library.library import Library
from entrain.playing.export import as_midi
from tests.support.box import Box
from tests.support.rooms import raindrops
from tests.support.scenes import metronome
from tests.support.scores import chord, note, score

MARKUP = "../<b>x</b>"


@pytest.fixture
def box(home):
    box = Box(home, Settings())
    with serving(home / "control", box.daemon.handle):
        yield box


@pytest.fixture
def post(home, box):
    client, ours = create_app(under(home), Settings()).test_client(), {"Origin": "http://localhost"}
    client.post("/login", data={"passphrase": passphrase.renew(home)}, headers=ours)
    token = client.get("/").text.partition('form-token" content="')[2].partition('"')[0]

    def post(address, **form):
        return client.post(f"/music/{address}", data={"token": token, **form}, headers=ours, follow_redirects=True)

    post.get = client.get
    return post


def test_a_song_with_no_clear_beat_is_added_with_a_warning(post):
    soundfile.write(sound := io.BytesIO(), raindrops(), 16_000, format="WAV")
    assert "found no clear beat" in post("song", file=(io.BytesIO(sound.getvalue()), "rain.wav")).text
    assert "found no clear beat" not in post.get("/music/song/porch").text


def test_a_chart_is_added_heard_chosen_and_removed(post, box):
    page = post("style", chart="| G | Em |", title=MARKUP, like="folk")
    assert "../&lt;b&gt;x" in page.text
    assert post.get("/music/style/b-x-b/preview.wav").data[:4] == b"RIFF"
    assert MARKUP not in post("style/b-x-b/choose").text
    assert box.daemon.report().choices["jam.style"] == "b-x-b"
    post("style/b-x-b/remove")
    assert (box.daemon.report().choices["jam.style"], list(Library().styles.folder.iterdir())) == ("trio", [])


def test_a_mistyped_chart_comes_back_and_a_bad_sheet_does_not_lose_the_rest(post):
    page = post("style", chart="| G | Qm |")
    assert (page.status_code, "| G | Qm |" in page.text, "in bar 2" in page.text) == (400, True, True)
    sheet = score(["Tune", chord("C") + note("E4"), chord("G") + note("D4")]).encode()
    page = post("style", files=[(io.BytesIO(sheet), "C:\\Good.xml"), (io.BytesIO(b"<oops"), "bad.xml")])
    assert "bad.xml&#39; was skipped" in page.text
    assert Library().styles["good"].title == "Good"


@pytest.mark.parametrize(("kind", "mode"), [("song", "game"), ("piece", "song")])
def test_a_file_is_added_and_choosing_it_chooses_its_mode(post, box, kind, mode):
    assert post(kind, file=(io.BytesIO(b"nonsense"), "a.mid")).status_code == 400
    for _ in range(2):
        post(kind, file=(io.BytesIO(as_midi(metronome(100, 8))), "../../Mine.mid"))
    post(f"{kind}/mine-2/choose")
    assert (box.daemon.report().mode, box.daemon.report().shown["title"]) == (mode, "Mine")


def test_marks(post):
    assert 'value="1: 80, 9: 30"' in post("piece/twinkle/marks", cues="5, 9", coupling="1:80%; 9 = 30").text
    for wrong, words in (({"cues": "five"}, "Write cues as bars"), ({"cues": "50"}, "no bar 50")):
        assert words in post("piece/twinkle/marks", **wrong).text
    assert "cues = [5, 9]" in Library().marks_path("twinkle").read_text()


def test_a_sheet_is_shown_and_heard_before_it_is_saved(post, box):
    page = post("piece", sheet="{t: Hello}\n[G]Tap <em x>the [C]drum", review="1")
    assert all(words in page.text for words in ("2 bars", "<strong>C</strong>", "each chord is taken to last one bar"))
    assert ("<em x>" in page.text, Library().pieces.folder.exists()) == (False, False)
    address = page.request.path
    sound = np.frombuffer(post.get(f"{address}/preview.wav").data[44:], np.int16)
    assert np.abs(sound).max() > 1000
    post(address.removeprefix("/music/"))
    assert "already saved" in post(address.removeprefix("/music/")).text
    post("piece/hello/choose")
    box.hit()
    box.wait(0.2)
    assert [box.daemon.report().shown[key] for key in ("sung", "to_sing", "chord")] == ["Tap <em x>the ", "drum", "G"]


def test_a_mistyped_sheet_comes_back(post):
    page = post("piece", sheet="| G | Qm |", review="1")
    assert (page.status_code, "| G | Qm |" in page.text, "in bar 2" in page.text) == (400, True, True)


def test_choosing_a_piece_ends_playing_along_with_a_recording(post, box):
    post("song/porch/play-along")
    assert (box.daemon.report().mode, box.daemon.report().shown["recording"]) == ("song", True)
    post("piece/twinkle/choose")
    assert "recording" not in box.daemon.report().shown
