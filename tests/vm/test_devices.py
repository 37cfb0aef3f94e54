"""Speakers, pads and a microphone come and go, through the kernel's own drivers."""

from concurrent.futures import ThreadPoolExecutor

from tests.vm.helpers import ROOM, play, report, seconds_of_sound, unit

KNOCKS = "import os,sys; [sys.stdout.buffer.write(bytes(96000) + os.urandom(2000)) for _ in range(8)]"
# The kernel can be a USB device and its own host. The device's side of this pad is the card called f_midi.
GADGET = "/sys/kernel/config/usb_gadget/pad"
MAKE_PAD = f"""set -e
modprobe -a dummy_hcd libcomposite
mountpoint -q /sys/kernel/config || mount -t configfs none /sys/kernel/config
mkdir -p {GADGET}/configs/c.1 {GADGET}/functions/midi.0 {GADGET}/strings/0x409
cd {GADGET}
echo 0x1d6b > idVendor; echo 0x0104 > idProduct; echo Drum > strings/0x409/product; echo -n Sticks > functions/midi.0/id
ln -s functions/midi.0 configs/c.1
"""


def speakers(box):
    return [device for device in report(box)["devices"] if device["role"] == "speaker"]


def test_the_sound_card_is_pulled_and_replugged_mid_jam(box):
    run_id = unit(box, "InvocationID")
    box.plug_speaker()
    with ThreadPoolExecutor() as pool:
        playing = pool.submit(play, box, 50)
        box.wait_for(lambda: (now := report(box))["level"] and now["speaker"], "the jam")
        assert "FF" in box.run(f"ps -L -o cls= -p {unit(box, 'MainPID')}"), "no real-time audio thread"
        box.pull_speaker()
        box.wait_for(lambda: "no_speaker" in report(box)["faults"], "the fault")
        box.plug_speaker()
        last = playing.result()
    assert (last["level"], last["faults"]) == (1, [])
    assert seconds_of_sound(box).min() > 5
    assert unit(box, "InvocationID") == run_id
    box.pull_speaker()


def test_staff_try_and_choose_a_speaker_and_its_twin_never_takes_over(box, staff):
    box.plug_speaker(2)
    box.wait_for(lambda: report(box)["speaker"], "the first speaker")
    box.plug_speaker(1)
    box.wait_for(lambda: len(speakers(box)) == 2, "the second speaker")
    [idle] = [speaker for speaker in speakers(box) if not speaker["in_use"]]
    assert f"{idle['name']}</strong>".encode() in staff.get("/box")
    staff.post("/box/tone", key=idle["key"])
    box.wait_for(lambda: seconds_of_sound(box).max() > 0.3, "the tone")
    staff.post("/box/devices", role="speaker", use=idle["key"])
    box.pull_speaker(1)
    box.wait_for(lambda: "is missing" in report(box)["troubles"].get("sound", ""), "the fault")
    staff.post("/box/devices", role="speaker", use="auto")
    box.wait_for(lambda: report(box)["speaker"], "the other speaker")
    box.pull_speaker(2)


def test_a_replugged_usb_pad_is_heard_and_leaks_no_alsa_client(box):
    box.run("sh", MAKE_PAD)
    for _ in range(3):
        box.run(f"echo dummy_udc.0 > {GADGET}/UDC")
        [pad] = box.wait_for(lambda: report(box)["pads"], "the pad")
        assert pad.startswith("Drum at ")
        hits = report(box)["hits"]
        box.run("amidi -p hw:Sticks -S '99 26 50'")
        box.wait_for(lambda hits=hits: report(box)["hits"] == hits + 1, "the hit")
        box.run(f"echo > {GADGET}/UDC")
        box.wait_for(lambda: not report(box)["pads"], "the pad to go")
    assert box.run("grep -c '^Client.*entrain' /proc/asound/seq/clients") == "1"


def test_a_microphone_is_heard_by_the_hardened_unit_and_can_come_and_go(box):
    """ALSA's loopback card stands in for it."""
    settings = "cat > /etc/entrain/settings.toml"
    box.run(
        f"systemctl stop entrain; modprobe -r snd-aloop; {settings}", f'{ROOM}microphone.device = "plughw:Loopback,1"'
    )
    box.run(f"systemctl start entrain; {settings}", ROOM)
    box.wait_for(lambda: "microphone" in report(box)["troubles"], "the complaint")
    box.run("modprobe snd-aloop")
    box.wait_for(lambda: report(box)["pads"] == ["microphone 1"], "the microphone")
    box.run("python3 -S - | aplay -q -D plughw:Loopback,0 -f S16_LE -r 48000 -B 2000000", KNOCKS)
    box.wait_for(lambda: report(box)["hits"], "the knocks")
    box.run("systemctl restart entrain")
