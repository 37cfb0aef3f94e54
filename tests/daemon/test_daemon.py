"""Months in a clinic, on strict fakes."""

import gc
import socket
import sys

import numpy as np
import pytest

from entrain.base.errors import EntrainError
from entrain.base.settings.places import under
from entrain.base.settings.schema import PadSettings, Settings, SoundSettings
from entrain.daemon.control_socket import ask, serving
from entrain.daemon.saved_state import settings_that_work
from entrain.devices import health
from entrain.devices.sound.fake import WRAP_US
from entrain_core.events import LEAD_US, MS, SECOND


def band(synth, after_us=0):
    return [note for note in synth.scheduled if note.channel >= 4 and note.time_us > after_us]


def spots(frame):
    return int(np.sum(np.diff(frame.any(axis=1).astype(int), prepend=0) == 1))


def test_a_hit_sounds_before_the_loop_turns(power_on):
    box = power_on()
    box.hit()
    assert len(box.synth.struck) == 1
    assert box.daemon.report().hits == 0


@pytest.mark.parametrize(
    ("hit_ms", "hearing_ms", "frame_ms"), [(1, 40, 0), (-15, 25, 30)], ids=["hit just after", "hit just before"]
)
def test_on_a_slow_board_a_note_that_is_due_waits_for_no_later_hit_and_no_frame(
    power_on, monkeypatch, hit_ms, hearing_ms, frame_ms
):
    box = power_on()
    beat_us = box.play(12)[-1] + SECOND
    box.hit()
    box.wait(0.42)  # long enough before the next beat that a frame is due by then
    mode, spare_us = box.daemon.router.mode, []
    assert abs(mode.due_us + LEAD_US - beat_us) < 3 * MS

    def slowed(step, cost_ms):
        def slow_step(*arguments):
            result = step(*arguments)
            box.clock.now_us += cost_ms * MS
            return result

        return slow_step

    monkeypatch.setattr(mode, "hear", slowed(mode.hear, hearing_ms))
    monkeypatch.setattr(box.sender, "offer", slowed(box.sender.offer, frame_ms))
    monkeypatch.setattr(box.synth, "schedule", lambda note, audio_us: spare_us.append(audio_us - box.synth.audio_us()))
    box.clock.now_us = mode.due_us + hit_ms * MS
    box.hit()
    box.daemon.turn()
    box.daemon.turn()
    assert min(spare_us) > 10 * MS


@pytest.mark.parametrize("delay_ms", [0, 80])
def test_the_band_is_sent_on_the_beats_less_the_output_delay(power_on, delay_ms):
    box = power_on(Settings(sound=SoundSettings(delay_ms=delay_ms)))
    beats_us = box.play(12)
    bass_us = np.array([note.time_us for note in band(box.synth) if note.channel == 4])
    assert max(np.abs(bass_us + delay_ms * MS - beat_us).min() for beat_us in beats_us[8:]) < 3 * MS


def test_it_is_ready_with_nothing_plugged_in_and_says_what_is_missing(power_on):
    box = power_on(pads=(), card=None)
    assert box.notices == ["READY=1\nSTATUS=no pad, no speaker", "WATCHDOG=1"]
    box.wait(8)
    assert {spots(frame) for frame in box.strip.frames[1:]} == {1, 2}


def test_it_greets_softly_once_there_is_a_speaker_and_not_again(power_on):
    box = power_on(card=None)
    box.outputs.card = "usb"
    box.wait(2)
    assert [note.velocity for note in box.synth.scheduled] == [48] * 3
    assert box.sender.frame[30].argmax() == 1
    box.outputs.pull()
    box.outputs.card = "usb"
    box.wait(3)
    assert (len(box.outputs.synths), box.synth.scheduled) == (2, [])


def test_the_watchdog_is_fed_only_by_the_loop(power_on):
    box = power_on()
    box.wait(5)
    box.clock.now_us += 60 * SECOND
    box.hit()
    assert box.notices.count("WATCHDOG=1") == 6


def test_a_thousand_replugs_leak_no_client(power_on):
    box = power_on()
    for replug in range(1000):
        box.midi.pull("pad")
        box.wait(replug % 2, 500)  # every other one is too quick to be seen in the list
        box.midi.plug("pad", client=20 + 4 * (replug % 3), ports=3)
        box.wait(1, 500)
        box.hit()
        assert len(box.midi.clients) == 3
    assert len(box.synth.struck) == 1000
    box.daemon.close()
    assert not box.midi.clients


def test_twins_keep_their_players_when_the_cards_are_renumbered(power_on):
    twins = ("PAD at 1-1.3", "PAD at 1-1.2")
    box = power_on(pads=twins)
    box.play(0.5, twins)
    for pad in twins:
        box.midi.pull(pad)
    for client, pad in zip((28, 20), twins, strict=True):
        box.wait(2)
        box.midi.plug(pad, client)
    box.wait(1)
    box.play(0.5, twins[::-1])
    assert [note.channel for note in box.synth.struck] == [0, 1, 1, 0]


def test_an_ignored_device_is_no_pad(power_on):
    assert power_on(Settings(pads=PadSettings(ignore=["umc"])), pads=("pad", "UMC204")).daemon.report().pads == ["pad"]


def test_pressure_does_not_even_wake_the_loop(power_on):
    box = power_on()
    for value in range(50_000):
        box.midi.send("pad", [0xA9, 38, value % 128] if value % 2 else [0xD9, value % 128])
    assert box.daemon._inbox.empty()
    assert not box.synth.struck


def test_no_note_hangs_on_a_kit_that_sends_no_note_offs(power_on):
    box = power_on()
    box.play(6)
    box.hit()
    assert box.synth.held
    box.wait(2)
    assert not box.synth.held


@pytest.mark.parametrize("notes", [1, 128])
def test_a_broken_pad_neither_grows_memory_nor_silences_the_others(power_on, notes):
    box = power_on(pads=("broken", "pad"))

    def flood(seconds):
        for count in range(2000 * seconds):
            box.clock.now_us += 500
            box.hit("broken", count % notes)
            if count % 1000 == 0:
                box.hit()
            if count % 40 == 0:
                box.daemon.turn()
        heard = sum(note.channel == 1 for note in box.synth.struck)
        for record in (box.synth.struck, box.synth.scheduled, box.notices, box.writer._waiting):
            record.clear()
        gc.collect()
        return heard, sys.getallocatedblocks()

    (_, before), (heard, after) = flood(12), flood(6)  # the first fills all that is remembered
    assert heard == 12
    assert after - before < 300
    assert box.daemon.report().seating.shared == []


@pytest.mark.parametrize("out_s", [0, 0.3, 5])
def test_playing_resumes_within_three_seconds_of_a_replug_with_no_old_notes(power_on, out_s):
    box = power_on()
    box.play(6)
    box.outputs.pull()
    box.play(out_s)
    box.outputs.card, back_us = "usb", box.clock()
    box.play(3)
    old, new = box.outputs.synths
    assert old.closed
    assert len(new.struck) >= 3
    assert band(new)
    assert min(note.time_us for note in new.struck + new.scheduled) >= back_us
    assert (new.gain, new.patches) == (old.gain, old.patches)


def test_a_better_card_takes_over(power_on):
    box = power_on(card="jack")
    box.outputs.card = "usb"
    box.wait(1)
    assert [(synth.device, synth.closed) for synth in box.outputs.synths] == [("jack", True), ("usb", False)]


def test_notes_that_a_frozen_loop_missed_are_dropped(power_on):
    box = power_on()
    box.play(6)
    box.clock.now_us += 3 * SECOND
    before = len(box.synth.scheduled)
    box.wait(0.1)
    assert all(note.time_us > box.clock() - 200 * MS for note in box.synth.scheduled[before:])


def test_the_synthesiser_is_renewed_in_silence_long_before_its_clock_wraps(power_on):
    box = power_on()
    box.wait(50 * 3600, step_ms=600_000)
    assert len(box.outputs.synths) == 5
    start_us = box.play(6)[0]
    assert band(box.synth, start_us)


def test_it_is_renewed_in_time_even_if_nobody_ever_stops(power_on):
    box = power_on()
    box.play(6)
    for _ in range(25 * 6):
        box.clock.now_us += 600 * SECOND
        box.hit()
        box.daemon.turn()
        assert box.clock() - box.synth.started_us < WRAP_US
    assert len(box.outputs.synths) == 2


def test_it_plays_on_if_the_clock_wraps_all_the_same(power_on):
    box = power_on()
    box.synth.started_us -= WRAP_US - 8 * SECOND
    beats_us = box.play(12)
    assert len(box.outputs.synths) == 2
    assert band(box.synth, beats_us[-3])


def test_a_failing_strip_never_stops_the_sound(power_on):
    box = power_on()
    box.strip.show = lambda frame: (_ for _ in ()).throw(OSError("gone"))
    box.play(6)
    assert band(box.synth)
    assert "gone" in box.daemon.report().troubles["strip"]


def test_a_dip_in_the_voltage_is_remembered_and_shown_in_a_pause(power_on, home):
    sensor = home / "sys/class/hwmon/hwmon3"
    sensor.mkdir(parents=True)
    (sensor / "name").write_text("rpi_volt\n")
    (sensor / "in0_lcrit_alarm").write_text("1\n")
    box = power_on()
    (sensor / "in0_lcrit_alarm").write_text("0\n")
    box.play(6)
    assert box.sender.frame[:20].any(axis=1).all()
    box.wait(20)
    assert (box.daemon.report().faults, spots(box.sender.frame)) == (["weak_power"], 3)
    box.wait(600, step_ms=5000)
    assert box.daemon.report().faults == []


def test_a_full_card_is_shown(power_on, monkeypatch):
    monkeypatch.setattr(health, "LEAST_FREE_MB", 10**12)
    box = power_on()
    box.wait(3)
    assert spots(box.sender.frame) == 4


def test_volume_stays_under_the_ceiling_and_survives_a_power_cut_with_the_mode(power_on):
    box = power_on(Settings(sound=SoundSettings(ceiling=0.3)))
    for _ in range(20):
        box.daemon.controls.step_volume(1)
    assert box.synth.gain == 0.3
    box.daemon.controls.step_volume(-4)
    box.daemon.controls.next_mode()
    box.daemon._parts.control_store.close()
    again = power_on(Settings(sound=SoundSettings(ceiling=0.3)))
    assert (again.daemon.report().mode, again.daemon.report().volume) == ("cue", 6)
    assert again.synth.gain == pytest.approx(0.3 * 10 ** (-10 / 20))


@pytest.mark.parametrize(
    ("stored", "volume"), [('{"version":1,"volume":3,"mode":"gone"}', 3), ("", 8), ('{"volume":99}', 8), ("\0\0\0", 8)]
)
def test_saved_controls(power_on, home, stored, volume):
    (home / "knobs.json").write_text(stored)
    report = power_on().daemon.report()
    assert (report.mode, report.volume) == ("jam", volume)


@pytest.mark.parametrize("broken", ["[sound]\nceiling = 9", "[[[", "[sound]\nfont = '/nowhere.sf2'"])
def test_broken_settings_fall_back_to_the_last_good_ones(home, broken):
    places = under(home)
    places.settings.write_text(broken)
    assert settings_that_work(places)[0] == Settings()
    places.settings.write_text("[sound]\nceiling = 0.1\n[[lights.layout]]\nleds = 60")
    good, trouble = settings_that_work(places)
    assert (good.sound.ceiling, trouble) == (0.1, "")
    places.settings.write_text(broken)
    fallback, trouble = settings_that_work(places)
    assert fallback == good
    assert trouble


def test_the_control_socket(power_on, home):
    daemon, path = power_on().daemon, home / "control"
    with serving(path, daemon.handle):
        for nonsense in (
            b"hello\n",
            b'{"version":2,"wish":"report"}\n',
            b"x" * 65_536,
            b'{"version":1,"wish":"close"}\n',
            b'{"version":1,"wish":"assign","value":9}\n',
        ):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(path))
                client.sendall(nonsense)
                assert b'"report":null' in client.recv(4096)
        assert ask(path).pads == ["pad"]
        with pytest.raises(EntrainError, match="already running"), serving(path, None):
            pass
    with pytest.raises(FileNotFoundError):
        ask(path)
