"""Which player a pad belongs to."""

from entrain.base.settings.schema import PadSettings, Seat
from entrain_core.events import MAX_PLAYERS

_MOST_REMEMBERED = 32  # devices


class Seating:
    def __init__(self, settings: PadSettings) -> None:
        self._settings = settings
        self._connected: list[str] = []
        self._devices: dict[str, int] = {}  # absent ones too, so that a replugged device finds its player again
        self._pads: dict[tuple[str, int], int] = {}
        self._several = False
        self.assigned: list[Seat] = []  # by hitting them; these come before the settings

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

    def assign(self, device: str, note: int, player: int) -> None:
        """Where each device is a player, the whole device goes with the pad."""
        seat = Seat(player=player + 1, device=device, notes=[] if self._by_device else [note])
        others = [old for old in self.assigned if old.device != device or (seat.notes and old.notes != seat.notes)]
        self.assigned = [seat, *others][:_MOST_REMEMBERED]
        self._pads.clear()

    @property
    def _by_device(self) -> bool:
        return self._settings.players == "devices" or (self._settings.players == "auto" and self._several)

    def player(self, device: str, note: int) -> int:
        for seat in self.assigned:
            if seat.device == device and (not seat.notes or note in seat.notes):
                return seat.player - 1
        for seat in self._settings.seats:
            if seat.device.casefold() in device.casefold() and (not seat.notes or note in seat.notes):
                return seat.player - 1
        if self._by_device:
            return self._devices.get(device, 0)
        if (device, note) not in self._pads:
            taken = [*self._pads.values(), *(seat.player - 1 for seat in self.assigned if seat.device == device)]
            self._pads[device, note] = min(range(MAX_PLAYERS), key=taken.count)
        return self._pads[device, note]
