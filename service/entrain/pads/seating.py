"""Which player a pad belongs to."""

from entrain.settings.schema import PadSettings
from entrain_core.events import MAX_PLAYERS

_MOST_REMEMBERED = 32  # devices


class Seating:
    def __init__(self, settings: PadSettings) -> None:
        self._settings = settings
        self._connected: list[str] = []
        self._devices: dict[str, int] = {}  # absent ones too, so that a replugged device finds its player again
        self._pads: dict[tuple[str, int], int] = {}
        self._several = False

    def connect(self, devices: list[str]) -> None:
        """Tell which devices there are now. New ones take the free seats in this order."""
        self._connected = devices
        self._several |= len(devices) > 1  # pulling one of two must not split the other's pads among players
        if len(self._devices) > _MOST_REMEMBERED:
            self._devices = {device: seat for device, seat in self._devices.items() if device in devices}
            self._pads.clear()
        for device in devices:
            seated = [self._devices[other] for other in devices if other != device and other in self._devices]
            if device not in self._devices or (self._devices[device] in seated and len(devices) <= MAX_PLAYERS):
                self._devices[device] = min(range(MAX_PLAYERS), key=seated.count)

    def start_afresh(self) -> None:
        """Forget the last group's pads."""
        self._pads.clear()
        self._several = len(self._connected) > 1

    def player(self, device: str, note: int) -> int:
        for seat in self._settings.seats:
            if seat.device.casefold() in device.casefold() and (not seat.notes or note in seat.notes):
                return seat.player - 1
        if self._settings.players == "devices" or (self._settings.players == "auto" and self._several):
            return self._devices.get(device, 0)
        return self._pads.setdefault((device, note), len(self._pads) % MAX_PLAYERS)
