"""A power cut, and the end of the day."""

import re
from contextlib import suppress

from tests.loopback.rig import wait_for
from tests.vm.helpers import ask, play, report, seconds_of_sound, takes

# The kernel makes up the control's name, so it is looked up.
MIXER = "amixer -D hw:Audio {} $(amixer -D hw:Audio controls | grep 'Playback Volume' | cut -d, -f1) {}"


def card_level(box):
    return re.search(r": values=(\d+)", box.run(MIXER.format("cget", "")))[1]


def plug_speaker(box):
    box.plug_speaker()
    box.wait_for(lambda: report(box)["speaker"], "the sound", 120)
    box.run("udevadm settle")


def test_the_cards_level_outlasts_a_replug(box):
    plug_speaker(box)
    assert card_level(box) != "251"
    box.run(MIXER.format("cset", "251") + " && sleep 20")
    box.pull_speaker()
    box.wait_for(lambda: not report(box)["speaker"], "the fault")
    plug_speaker(box)
    assert card_level(box) == "251"


def test_after_a_power_cut_and_with_broken_settings_the_box_plays_as_loud_as_before(box):
    boot_id, before = box.run("cat /proc/sys/kernel/random/boot_id"), takes(box)
    analyze = f"entrain analyze --settings /dev/null {before[0]['number']}"
    sentences = box.run(analyze)
    assert "Player 1 made" in sentences
    volume = ask(box, "step_volume", 1)["volume"]
    box.run("echo nonsense >> /etc/entrain/settings.toml; journalctl --sync; sync")
    box.run(MIXER.format("cset", "249") + " && sleep 30")  # nothing syncs it but the file system's own commit
    box.cut_power()
    box.power_on()
    plug_speaker(box)
    last = play(box, 20)
    assert (last["level"], last["volume"], card_level(box)) == (1, volume, "249")
    assert "not valid TOML" in last["troubles"]["settings"]
    assert seconds_of_sound(box).min() > 5
    assert takes(box)[1:] == before
    assert box.run(analyze) == sentences
    assert boot_id.replace("-", "") in box.run("journalctl --list-boots")


def test_the_long_press_powers_the_box_off(box):
    with suppress(OSError):  # the connection may go first
        box.run("sudo -u entrain touch /run/entrain/shut-down")
    wait_for(lambda: not box.is_on(), "the power to go", 600)
