"""The console inside its sandbox."""

import base64
from urllib.error import HTTPError

import pytest

from tests.support.scores import chord, note, score
from tests.vm.helpers import ConsoleUser, takes


def test_the_console_takes_only_the_passphrase_that_the_deploy_showed(box, passphrase, staff):
    assert passphrase not in box.run("cat /var/lib/entrain/passphrase.json; journalctl")
    with pytest.raises(HTTPError, match="401"):
        ConsoleUser(box).get("/box")
    assert b"No sound card" in staff.get("/box")


def test_a_take_is_reported_and_its_sound_comes_back_as_a_song_through_ffmpeg(box, staff):
    box.run("seq 0 0.5 12 | sed '1i time' > /tmp/take.csv && entrain takes import /tmp/take.csv")
    number = takes(box)[0]["number"]
    assert b"120 beats a minute" in staff.get(f"/takes/{number}/report")
    box.run("cat > /tmp/take.wav", staff.get(f"/takes/{number}/take.wav"))
    recording = box.run("ffmpeg -v error -i /tmp/take.wav -ac 1 -ar 16000 -y /tmp/take.m4a && base64 /tmp/take.m4a")
    assert staff.upload("/music/song", "file", "Mine.m4a", base64.b64decode(recording)) == "/music/song/mine"
    assert box.run(f"entrain takes delete {number} --yes") == ""


def test_styles_are_added_in_the_console_and_by_a_technician(box, staff):
    sheet = score(["Tune", chord("C") + note("E4"), chord("G") + note("D4")]).encode()
    assert staff.upload("/music/style", "files", "Mine", sheet) == "/music/style/mine"
    box.run("entrain learn '| G | Em |' --out Hers")
    assert b"Choose Hers" in staff.get("/music")


def test_a_backup_is_encrypted_inside_the_sandbox(staff):
    words = "four plain words here"
    assert staff.post("/box/backup", passphrase=words, again=words).startswith(b"age-encryption.org/v1")


def test_the_file_for_support_has_the_log_and_no_code(box, staff):
    staff.post("/players", code="Zed-9")
    box.run("systemd-run --wait --unit=entrain-stray --description=stray echo Zed-9 was here")
    for text in (staff.get("/box/support").decode(), box.run("entrain doctor --bundle; cat entrain-support.txt")):
        assert "entrain: faults: no_pad no_speaker" in text
        assert "pyfluidsynth" in text
        assert "Zed-9" not in text
    assert "Zed-9" in box.run("journalctl --unit=entrain-stray --output=cat")
