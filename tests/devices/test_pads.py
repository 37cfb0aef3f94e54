import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.fake_clock import FakeClock
from entrain.base.settings.schema import PadSettings, Seat
from entrain.devices.pads.gate import MOST_HITS_PER_S, TriggerGate
from entrain.devices.pads.midi import identify
from entrain.devices.pads.port import PortReader
from entrain.devices.pads.seating import Seating
from entrain_core.events import MS, SECOND, Hit


def seating(*devices, **settings):
    seats = Seating(PadSettings(**settings))
    seats.connect(list(devices))
    return seats


def test_the_pads_of_a_single_device_become_players_in_the_order_struck():
    seats = seating("kit")
    assert [seats.player("kit", note) for note in (50, 36, 50, 7, 99, 40)] == [0, 1, 0, 2, 3, 4]
    seats.start_afresh()
    assert seats.player("kit", 99) == 0


def test_each_of_several_devices_is_a_player_even_while_the_other_is_out():
    seats = seating("a", "b")
    assert [seats.player(device, note) for device in "ba" for note in (1, 2)] == [1, 1, 0, 0]
    seats.connect(["b"])
    assert [seats.player("b", note) for note in (1, 2)] == [1, 1]
    seats.connect(["b", "c"])
    assert seats.player("c", 1) == 0
    seats.connect(["a", "b", "c"])
    assert sorted(seats.player(device, 1) for device in "abc") == [0, 1, 2]


def test_settings_seat_players_otherwise():
    seats = seating("SINCO at 1-1", players="devices", seats=[Seat(player=3, device="sinco", notes=[38, 40])])
    assert [seats.player("SINCO at 1-1", note) for note in (36, 38, 40, 42)] == [0, 2, 2, 0]
    seats = seating("a", "b", players="pads")
    assert [seats.player(*pad) for pad in (("a", 1), ("a", 2), ("b", 1))] == [0, 1, 2]


@pytest.mark.parametrize(
    ("second", "admitted"),
    [
        pytest.param(Hit(8 * MS, 0, 100, 38), False, id="double trigger"),
        pytest.param(Hit(-2 * MS, 0, 100, 38), False, id="echo on a second port"),
        pytest.param(Hit(35 * MS, 0, 30, 38), False, id="weak bounce"),
        pytest.param(Hit(35 * MS, 0, 90, 38), True, id="drag"),
        pytest.param(Hit(0, 0, 100, 42), True, id="another pad"),
        pytest.param(Hit(0, 1, 100, 38), True, id="another player"),
    ],
)
def test_gate(second, admitted):
    gate = TriggerGate(20)
    assert gate.admits(Hit(0, 0, 100, 38))
    assert gate.admits(second) == admitted


def test_a_roll_sounds_whole():
    gate = TriggerGate(20)
    assert all(gate.admits(Hit(stroke * 42 * MS, 0, 110 if stroke % 2 else 40, 38)) for stroke in range(500))


@given(st.lists(st.integers(0, 127), min_size=1), st.integers(1, 5000))
def test_a_flood_is_bounded_and_spares_the_others(notes, gap_us):
    gate = TriggerGate(20)
    passed = sum(gate.admits(Hit(n * gap_us, 0, 100, notes[n % len(notes)])) for n in range(1000))
    assert passed <= 13 + MOST_HITS_PER_S * 1000 * gap_us / SECOND
    assert gate.admits(Hit(1000 * gap_us, 1, 100, notes[0]))


@pytest.fixture
def port():
    clock, struck = FakeClock(), []
    reader = PortReader("kit", lambda *stroke: struck.append(stroke), clock)

    def send(message, delta_ms, late_ms=0):
        clock.now_us += round((delta_ms + late_ms) * MS)
        reader((message, delta_ms / 1000))
        clock.now_us -= late_ms * MS
        return struck[-1] if struck else None

    return send, struck, clock


def test_a_hit_is_a_note_on_with_force_on_any_channel(port):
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
    ):
        send(message, 1)
    assert [stroke[1:3] for stroke in struck] == [(0, 1), (127, 127)]


def test_hits_are_timed_by_the_drivers_stamps_with_those_of_ignored_messages(port):
    send, _, _ = port
    first_us = send([0x99, 38, 90], 0)[3]
    send([0xD9, 20], 200)
    assert send([0x99, 38, 90], 300, late_ms=30)[3] - first_us == pytest.approx(500 * MS, abs=500)


@pytest.mark.parametrize("drift_ms", [-0.05, 0.05])
def test_stamps_stay_with_our_clock_when_the_drivers_drifts(port, drift_ms):
    send, _, clock = port
    for _ in range(3000):
        clock.now_us += round(drift_ms * MS)
        stamp_us = send([0x99, 38, 90], 500)[3]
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
