"""Which sound device to play on. Cards are known by their ids, since their numbers change from boot to boot."""

import os
from pathlib import Path

from entrain.settings.schema import SoundSettings

_NO_SPEAKER = ("hdmi", "loopback", "dummy")


def choose_device(settings: SoundSettings, root: Path = Path("/")) -> str | None:
    if settings.device != "auto":
        return settings.device
    if settings.driver != "alsa" or _on_a_desktop():
        return "default"
    ranked = []
    for card in (root / "proc/asound").glob("card[0-9]*"):
        try:
            name = (card / "id").read_text().strip()
        except OSError:  # pulled just now
            continue
        # Pads take card numbers too, but have nothing to play on.
        playable = (root / f"dev/snd/pcmC{card.name.removeprefix('card')}D0p").exists()
        if playable and not any(word in name.casefold() for word in _NO_SPEAKER):
            ranked.append((not (card / "usbid").exists(), name == "Headphones", name))
    return f"plughw:CARD={min(ranked)[2]},DEV=0" if ranked else None


def _on_a_desktop() -> bool:
    """There a sound server holds the card, and ALSA's default leads to it."""
    runtime = os.environ.get("XDG_RUNTIME_DIR")
    return bool(runtime) and any((Path(runtime or "") / name).exists() for name in ("pulse/native", "pipewire-0"))
