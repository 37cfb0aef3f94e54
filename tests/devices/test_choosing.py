"""Which card plays and which listens, among the things that a therapy room really has plugged in."""

from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.base.fake_clock import FakeClock
from entrain.base.settings.schema import MicrophoneSettings, PadSettings, Settings, SoundSettings
from entrain.devices.choosing.chooser import DeviceChooser
from entrain.devices.sound.cards import list_cards
from tests.support import cards as c
from tests.support.cards import plug


@pytest.fixture
def start(home, monkeypatch):
    """Start the box, or start it again."""
    monkeypatch.delenv("XDG_RUNTIME_DIR", raising=False)
    started = []

    def start(*cards, settings=None, data=home):
        for chooser in started:
            chooser.close()
        plug(home, *cards)
        started.append(DeviceChooser(settings or Settings(), data, FakeClock(), home))
        return started[-1]

    yield start
    started[-1].close()


def device(card, suffix=""):
    return card and f"plughw:CARD={card.id}{suffix},DEV=0"


def keys(chooser, role):
    return [listed.key for listed in chooser.listing(None, None, []) if listed.role == role]


@pytest.mark.parametrize(
    ("cards", "speaker", "microphone"),
    [
        ([c.TD17, c.DTX, c.SPEAKER], c.SPEAKER, None),
        ([c.YETI, c.JACK, c.SPEAKER], c.SPEAKER, c.YETI),
        ([c.DONGLE, c.JACK, c.DAC], c.DAC, None),
        ([c.TD17, c.YETI, c.JACK], c.JACK, c.YETI),
        ([c.TD17, c.INTERFACE, c.JACK], c.INTERFACE, None),
        ([c.WEBCAM, c.SNOWBALL, c.DONGLE], c.DONGLE, c.SNOWBALL),
        ([c.WEBCAM, c.DONGLE, c.SPEAKER], c.SPEAKER, None),
        ([c.HDMI, c.LOOPBACK, c.PAD], None, None),
    ],
)
def test_the_likeliest_cards_are_taken_in_any_order_of_plugging(start, home, cards, speaker, microphone):
    for number, order in enumerate(permutations(cards)):
        chooser = start(*order, data=home / str(number))
        assert (chooser.speaker(), chooser.microphone()) == (device(speaker), device(microphone))


def test_what_is_ignored_as_a_pad_is_no_microphone_either(start):
    assert start(c.SNOWBALL, settings=Settings(pads=PadSettings(ignore=["snowball"]))).microphone() is None


@pytest.mark.parametrize("left", [c.JACK, c.TD17, c.YETI, c.DONGLE, c.SPEAKER])
def test_a_pulled_speaker_is_a_fault_whatever_is_left_and_after_a_restart_too(start, home, left):
    chooser = start(left, c.PEBBLE)
    assert chooser.speaker() == device(c.PEBBLE)
    plug(home, left)
    for asked in (chooser, start(left)):
        with pytest.raises(EntrainError, match="ACTIONS Pebble V3 is missing"):
            asked.speaker()
    assert start(c.PEBBLE, None, left).speaker() == device(c.PEBBLE)


def test_a_new_speaker_takes_the_place_of_one_that_nobody_chose_but_never_interrupts_it(start, home):
    chooser = start(c.JACK)
    for cards, used in [
        ([], c.JACK),
        ([c.SPEAKER], c.SPEAKER),
        ([c.SPEAKER, c.DONGLE], c.SPEAKER),
        ([c.PEBBLE], c.PEBBLE),
    ]:
        plug(home, c.JACK, *cards)
        assert chooser.speaker() == device(used)


def test_a_chosen_speaker_is_the_only_one_until_the_box_may_choose_again(start, home):
    chooser = start(c.TD17, c.SPEAKER)
    chooser.use("speaker", keys(chooser, "speaker")[1])
    assert start(c.DAC, c.SPEAKER, c.TD17).speaker() == device(c.TD17)
    chooser = start(c.PEBBLE)
    with pytest.raises(EntrainError, match="Roland TD-17 is missing"):
        chooser.speaker()
    chooser.use("speaker", "auto")
    assert chooser.speaker() == device(c.PEBBLE)


def test_a_card_is_found_again_when_alsa_swaps_the_ids(start):
    chooser = start(c.DONGLE, c.SMALL_MICROPHONE)
    chooser.use("speaker", keys(chooser, "speaker")[0])
    chooser = start(c.SMALL_MICROPHONE, c.DONGLE)
    assert (chooser.speaker(), chooser.microphone()) == (device(c.DONGLE, "_1"), device(c.SMALL_MICROPHONE))


def test_twins_are_told_apart_by_their_sockets(start):
    chooser = start(c.SPEAKER, c.SPEAKER)
    chooser.use("speaker", keys(chooser, "speaker")[1])
    assert chooser.speaker() == device(c.SPEAKER, "_1")
    assert start(None, c.SPEAKER).speaker() == device(c.SPEAKER)
    with pytest.raises(EntrainError, match=r"in socket 1-1\.2 is missing"):
        start(c.SPEAKER).speaker()


def test_any_input_can_be_chosen_as_the_microphone_or_none(start):
    chooser = start(c.WEBCAM, c.SNOWBALL)
    chooser.use("microphone", keys(chooser, "microphone")[1])
    assert start(c.SNOWBALL, c.WEBCAM).microphone() == device(c.WEBCAM)
    chooser = start(c.SNOWBALL)
    assert chooser.microphone() is None
    chooser.use("microphone", "none")
    assert start(c.SNOWBALL, c.WEBCAM).microphone() is None


def test_what_the_settings_name_comes_first(start):
    settings = Settings(sound=SoundSettings(device="hw:1"), microphone=MicrophoneSettings(device="none"))
    chooser = start(c.SPEAKER, c.SNOWBALL, settings=settings)
    assert (chooser.speaker(), chooser.microphone(), chooser.listing(None, None, [])) == ("hw:1", None, [])
    with pytest.raises(EntrainError, match="ask a technician"):
        chooser.try_speaker("any")


def test_a_damaged_memory_is_forgotten(start, home):
    (home / "devices.json").write_text('{"version": 1, "speaker": 3')
    assert start(c.SPEAKER).speaker() == device(c.SPEAKER)


@given(st.binary(max_size=60), st.binary(max_size=60))
def test_a_card_may_call_itself_anything(home, name, long_name):
    plug(home, c.SPEAKER)
    with (home / "proc/asound/cards").open("ab") as listing:
        listing.write(b" 1 [Odd            ]: USB-Audio - %b\n   %b\n" % (name, long_name))
    assert list_cards(home)[0].name == "Jieli Technology UACDemoV1.0"
