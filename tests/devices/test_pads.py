import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.fake_clock import FakeClock
from entrain.devices.pads.gate import MOST_HITS_PER_S, FloodGate, TriggerGate
from entrain.devices.pads.keys import TypedKeys
from entrain.devices.pads.midi import identify
from entrain.devices.pads.port import PortReader
from entrain.devices.pads.trigger import SUSTAIN, Pad, Source, Trigger
from entrain_core.events import MS, SECOND


def trigger(time_us, velocity=100, note=38, device="kit"):
    return Trigger(time_us, Pad(Source(device, 9), note), velocity)


@pytest.mark.parametrize(
    ("second", "admitted"),
    [
        pytest.param(trigger(8 * MS), False, id="double trigger"),
        pytest.param(trigger(-2 * MS), False, id="echo on a second port"),
        pytest.param(trigger(35 * MS, 30), False, id="weak bounce"),
        pytest.param(trigger(35 * MS, 90), True, id="drag"),
        pytest.param(trigger(0, note=42), True, id="another pad"),
        pytest.param(trigger(0, device="twin"), True, id="another device"),
    ],
)
def test_gate(second, admitted):
    gate = TriggerGate(20)
    assert gate.admits(trigger(0))
    assert gate.admits(second) == admitted


def test_a_roll_sounds_whole():
    gate, flood = TriggerGate(20), FloodGate()
    roll = [trigger(stroke * 42 * MS, 110 if stroke % 2 else 40) for stroke in range(500)]
    assert all(gate.admits(each) and flood.admits(each.pad.source, 0, each.time_us) for each in roll)


@given(st.integers(1, 5000))
def test_a_flood_is_bounded_and_spares_the_others(gap_us):
    flood, kit = FloodGate(), Source("kit", 9)
    assert sum(flood.admits(kit, 0, n * gap_us) for n in range(1000)) <= 13 + MOST_HITS_PER_S * 1000 * gap_us / SECOND
    assert flood.admits(kit, 1, 1000 * gap_us)
    assert flood.admits(Source("in the same seat", 9), 0, 1000 * gap_us)


def test_a_held_key_is_one_hit_and_an_arrow_is_a_pad():
    heard = []
    keys = TypedKeys(heard.append, heard.remove)
    held = [("f", 0), *(("f", 500 + 33 * repeat) for repeat in range(30))]
    for key, ms in [*held, ("f", 2000), ("f", 2500), ("\x1b[A", 2600), ("\x1bOA", 3000), ("\x1b[3~", 3100)]:
        keys.type(key, ms * MS)
    assert [(each.time_us // MS, each.pad.note) for each in heard] == [
        (0, 102),
        (2000, 102),
        (2500, 102),
        (2600, 1),
        (3000, 1),
    ]


@pytest.fixture
def port():
    clock, struck = FakeClock(), []
    reader = PortReader("kit", struck.append, clock)

    def send(message, delta_ms, late_ms=0):
        clock.now_us += round((delta_ms + late_ms) * MS)
        reader((message, delta_ms / 1000))
        clock.now_us -= late_ms * MS
        return struck[-1] if struck else None

    return send, struck, clock


def test_notes_and_pedals_keep_their_channel_and_their_release(port):
    send, struck, _ = port
    for message in (
        [0x90, 0, 1],
        [0x9F, 127, 127],
        [0x99, 38, 0],
        [0x89, 38, 64],
        [0xA9, 38, 9],
        [0xD0, 9],
        [0xF8],
        [0x99, 38],
        *([0xB0, 64, value] for value in (70, 127, 0)),
    ):
        send(message, 1)
    assert [(each.pad.source.channel, each.pad.note, each.velocity) for each in struck] == [
        (0, 0, 1),
        (15, 127, 127),
        (9, 38, 0),
        (9, 38, 0),
        (0, SUSTAIN, 127),
        (0, SUSTAIN, 0),
    ]


def test_hits_are_timed_by_the_drivers_stamps_with_those_of_ignored_messages(port):
    send, _, _ = port
    first_us = send([0x99, 38, 90], 0).time_us
    send([0xD9, 20], 200)
    assert send([0x99, 38, 90], 300, late_ms=30).time_us - first_us == pytest.approx(500 * MS, abs=500)


@pytest.mark.parametrize("drift_ms", [-0.05, 0.05])
def test_stamps_stay_with_our_clock_when_the_drivers_drifts(port, drift_ms):
    send, _, clock = port
    for _ in range(3000):
        clock.now_us += round(drift_ms * MS)
        stamp_us = send([0x99, 38, 90], 500).time_us
    assert 0 <= clock() - stamp_us < 4 * MS


def test_twins_are_told_apart_by_their_sockets_whatever_their_numbers(home):
    def plug(card, socket):
        (home / "usb" / socket).mkdir(parents=True, exist_ok=True)
        link = home / f"sys/class/sound/card{card}/device"
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(home / "usb" / socket)

    names = ["PAD:Private 20:0", "PAD:Master 20:1", "PAD:Master 24:0"]
    plug(1, "1-1.2:1.0")
    plug(2, "1-1.3:1.0")
    assert [port.device for port in identify(names, home)] == ["PAD at 1-1.2", "PAD at 1-1.2", "PAD at 1-1.3"]
    plug(1, "1-1.3:1.0")
    plug(2, "1-1.2:1.0")
    assert [port.device for port in identify(names, home)] == ["PAD at 1-1.3", "PAD at 1-1.3", "PAD at 1-1.2"]


def test_twins_without_sockets_are_still_two_devices(home):
    assert [port.device for port in identify(["app:out 128:0", "app:out 129:0"], home)] == ["app", "app #2"]
