"""Switches in the daemon's real sandbox. The kernel's uinput stands in for a USB switch interface."""

from contextlib import contextmanager

from tests.vm.helpers import PYTHON, ask, report

SPACE, ENTER = 57, 28
# It makes a keyboard, and sends each "code value" that is written to its pipe.
_KEYBOARD = """import evdev, sys
with evdev.UInput({1: [57, 28]}, name=sys.argv[1]) as keyboard:
    while True:
        for line in open(sys.argv[2]):
            keyboard.write(1, *map(int, line.split()))
            keyboard.syn()
"""


def listed(box):
    return {each["name"]: each["chosen"] for each in report(box)["seating"]["inputs"]}


@contextmanager
def plugged(box, name):
    """Gives a function that presses a key, lets it repeat, and lets it go."""
    box.run(f"modprobe uinput && cat > /run/{name}.py", _KEYBOARD)
    box.run(f"mkfifo /run/{name} && systemd-run --unit={name} {PYTHON} /run/{name}.py {name} /run/{name}")
    try:
        box.wait_for(lambda: name in listed(box), f"{name} to be listed")
        yield lambda key: box.run(f"cat > /run/{name}", "".join(f"{key} {value}\n" for value in (1, 2, 2, 2, 0)))
    finally:
        box.run(f"systemctl stop {name}; rm /run/{name} /run/{name}.py")
        box.wait_for(lambda: name not in listed(box), f"{name} to go")


def test_only_a_chosen_device_plays_a_held_key_is_one_hit_and_it_can_be_replugged(box):
    def assert_one_hit(press, key):
        box.wait_for(lambda: "test-switches" in report(box)["pads"], "the switches to be opened")
        before = report(box)["hits"]
        typist(SPACE)
        press(key)
        box.wait_for(lambda: report(box)["hits"] > before, "the hit")
        assert report(box)["hits"] == before + 1

    try:
        with plugged(box, "test-typist") as typist:
            with plugged(box, "test-switches") as press:
                assert "test-switches" not in report(box)["pads"]
                ask(box, "switches", ["test-switches", True])
                assert_one_hit(press, SPACE)
            with plugged(box, "test-switches") as press:
                assert_one_hit(press, ENTER)
                assert not listed(box)["test-typist"]
                assert "switches" not in report(box)["troubles"]
    finally:
        ask(box, "switches", ["test-switches", False])


def test_the_daemon_may_read_input_devices_but_neither_write_to_them_nor_make_one(box):
    allowed = box.run("systemctl show --value --property=DeviceAllow entrain").splitlines()
    assert [line for line in allowed if "input" in line or "misc" in line] == ["char-input r"]
