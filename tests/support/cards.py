"""Sound cards as Linux shows them in /proc, /sys and /dev."""

import shutil
from typing import NamedTuple


class FakeCard(NamedTuple):
    id: str
    driver: str
    name: str
    long_name: str
    nodes: str  # p plays, c captures, m has MIDI, v has video
    usb_id: str = ""


def usb(id, maker, name, nodes, usb_id):
    return FakeCard(id, "USB-Audio", name, f"{maker} {name}".strip(), nodes, usb_id)


HDMI = FakeCard("vc4hdmi0", "vc4-hdmi", "vc4-hdmi-0", "vc4-hdmi-0", "p")
JACK = FakeCard("Headphones", "bcm2835_headpho", "bcm2835 Headphones", "bcm2835 Headphones", "p")
DAC = FakeCard("sndrpihifiberry", "RPi-simple", "snd_rpi_hifiberry_dac", "snd_rpi_hifiberry_dac", "p")
LOOPBACK = FakeCard("Loopback", "Loopback", "Loopback", "Loopback 1", "pc")
SPEAKER = usb("UACDemoV10", "Jieli Technology", "UACDemoV1.0", "p", "4c4a:4155")
PEBBLE = usb("V3", "ACTIONS", "Pebble V3", "p", "041e:3272")
DONGLE = usb("Device", "C-Media Electronics Inc.", "USB Audio Device", "pc", "0d8c:0014")
INTERFACE = usb("U192k", "BEHRINGER", "UMC204HD 192k", "pcm", "1397:0508")
TD17 = usb("TD17", "Roland", "TD-17", "pcm", "0582:0208")
DTX = usb("DTX", "Yamaha", "DTX", "pcm", "0499:1720")
PAD = usb("SINCO", "Jieli Technology", "SINCO", "m", "4353:4b4d")
YETI = usb("Microphone", "Blue Microphones", "Yeti Stereo Microphone", "pc", "b58e:9e84")
SNOWBALL = usb("Snowball", "BLUE MICROPHONE", "Blue Snowball", "c", "0d8c:0005")
SMALL_MICROPHONE = usb("Device", "C-Media Electronics Inc.", "USB PnP Sound Device", "c", "08bb:2902")
WEBCAM = usb("C920", "", "HD Pro Webcam C920", "cv", "046d:082d")


def plug(root, *cards):
    """These are now all the cards, in this order of plugging. Each takes the next USB socket; None leaves one empty."""
    for folder in ("proc/asound", "dev/snd", "sys/class/sound", "sys/devices"):
        shutil.rmtree(root / folder, ignore_errors=True)
        (root / folder).mkdir(parents=True)
    listing, ids = "", []
    for socket, card in enumerate(cards, 1):
        if not card:
            continue
        number, twins = len(ids), ids.count(card.id)
        ids.append(card.id)
        where = f" at usb-0000:01:00.0-1.{socket}, full speed" if card.usb_id else ""
        alsa_id = f"{card.id}_{twins}" if twins else card.id
        listing += f"{number:2} [{alsa_id:15}]: {card.driver} - {card.name}\n{'':22}{card.long_name}{where}\n"
        for letter, node in {"p": "pcmC{}D0p", "c": "pcmC{}D0c", "m": "midiC{}D0"}.items():
            if letter in card.nodes:
                (root / "dev/snd" / node.format(number)).touch()
        if card.usb_id:
            (root / f"proc/asound/card{number}").mkdir()
            (root / f"proc/asound/card{number}/usbid").write_text(f"{card.usb_id}\n")
            for index, usb_class in enumerate(["0e"] * ("v" in card.nodes) + ["01"]):
                (interface := root / f"sys/devices/1-1.{socket}/1-1.{socket}:1.{index}").mkdir(parents=True)
                (interface / "bInterfaceClass").write_text(f"{usb_class}\n")
            (root / f"sys/class/sound/card{number}").mkdir()
            (root / f"sys/class/sound/card{number}/device").symlink_to(interface)
    (root / "proc/asound/cards").write_text(listing or "--- no soundcards ---\n")
