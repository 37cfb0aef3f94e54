"""What the console can say about the pads and switches, and what it is told of them."""

from typing import Literal

from pydantic import BaseModel, Field

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError, quote
from entrain.base.settings.schema import Seat
from entrain.daemon.router import HitRouter
from entrain.devices.pads.seating import Layout
from entrain.devices.pads.trigger import Pad
from entrain.devices.switches.bank import SwitchBank
from entrain.records.take import SeatNumber
from entrain_core.events import SECOND

COMMANDS = ("assign", "stop_assigning", "layout", "mute", "switches")

_WAITING_US = 30 * SECOND  # for the hit that says which pad is meant
_RELEASE_SEATS = 4  # release 893cc37 takes a file with a higher seat for damaged


class DeviceChoices(BaseModel):
    """What is remembered for each device, through a power cut too."""

    version: Literal[1] = 1
    assigned: list[Seat] = Field(default_factory=list)
    layouts: dict[str, Layout] = Field(default_factory=dict)
    muted: list[Pad] = Field(default_factory=list)
    switches: list[str] = Field(default_factory=list)

    @property
    def assigned_for_rollback(self) -> list[Seat]:
        seats = [seat for seat in self.assigned if seat.player <= _RELEASE_SEATS]
        return [seat.model_copy(update={"device": seat.device.partition(" channel ")[0]}) for seat in seats]


class DeviceReport(BaseModel):
    name: str
    players: list[int]  # from 1
    layout: Layout | None  # as chosen in the console
    muted: int  # notes


class InputReport(BaseModel):
    """A keyboard or gamepad that is plugged in."""

    name: str
    chosen: bool  # as switches
    fixed: bool  # by the settings


class SeatingReport(BaseModel):
    devices: list[DeviceReport]
    inputs: list[InputReport]
    players: list[int]  # from 1: the seats that have pads
    shared: list[int]  # from 1: the seats that more than one person has had to take
    muting: bool  # whether the next stroke will be muted


class PadControls:
    """Each of `COMMANDS` is a method here."""

    def __init__(self, router: HitRouter, bank: SwitchBank, clock: Clock) -> None:
        self._router, self._bank, self._clock = router, bank, clock
        self._switches: list[str] = []

    @property
    def choices(self) -> DeviceChoices:
        seating, muted = self._router.seating, self._router.muting.pads
        return DeviceChoices(assigned=seating.assigned, layouts=seating.layouts, muted=muted, switches=self._switches)

    def restore(self, choices: DeviceChoices) -> None:
        self._router.seating.assigned, self._router.seating.layouts = choices.assigned, choices.layouts
        self._router.muting.pads, self._switches = choices.muted, choices.switches

    def scan(self) -> None:
        self._bank.scan(self._switches)

    def assign(self, player: SeatNumber | None = None) -> None:
        """Give this player the next pad that is struck. Without a player, forget all that were given so."""
        self._router.muting.mute_next(0)
        self._router.assigning = (player - 1, self._clock() + _WAITING_US) if player else None
        if not player:
            self._router.seating.assigned = []

    def stop_assigning(self) -> None:
        """The next pad that is struck stays whose it is."""
        self._router.assigning = None

    def layout(self, choice: tuple[str, Layout | None]) -> None:
        """Say that a device is one person, or a person on each pad. None leaves it to the box's guess."""
        self._check(choice[0], self._router.devices)
        self._router.choose_layout(*choice, self._clock())

    def mute(self, on: bool) -> None:
        """Mute the next stroke's notes, or let every note sound again."""
        self._router.assigning = None
        self._router.muting.mute_next((self._clock() + _WAITING_US) * on)
        if not on:
            self._router.muting.pads = []

    def switches(self, choice: tuple[str, bool]) -> None:
        """Take a keyboard or a gamepad as switches, or give it back."""
        device, on = choice
        if on:
            self._check(device, self._bank.present)
        self._switches = [other for other in self._switches if other != device] + [device] * on
        self.scan()

    def report(self) -> SeatingReport:
        router, bank = self._router, self._bank
        seats, muted = router.seats_by_device(), [pad.source.device for pad in router.muting.pads]
        return SeatingReport(
            devices=[
                DeviceReport(
                    name=name,
                    players=[seat + 1 for seat in own],
                    layout=router.seating.layouts.get(name),
                    muted=muted.count(name),
                )
                for name, own in seats.items()
            ],
            inputs=[
                InputReport(name=name, chosen=name in self._switches or bank.is_named(name), fixed=bank.is_named(name))
                for name in bank.present
            ],
            players=sorted({seat + 1 for own in seats.values() for seat in own}),
            shared=[seat + 1 for seat in router.seating.shared],
            muting=router.muting.is_waiting(self._clock()),
        )

    @staticmethod
    def _check(device: str, present: list[str]) -> None:
        if device not in present:
            raise EntrainError(f"{quote(device)} is not plugged in: plug it in, and try again")
