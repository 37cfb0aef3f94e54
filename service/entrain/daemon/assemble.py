"""Put the daemon together from the real drivers."""

import gc
import logging
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from entrain.base.clock import monotonic_us
from entrain.base.dates import today
from entrain.base.errors import EntrainError
from entrain.base.settings.places import Places
from entrain.base.settings.schema import Settings
from entrain.daemon.control_socket import serving
from entrain.daemon.loop import Daemon, DaemonParts
from entrain.daemon.saved_state import ControlStore
from entrain.daemon.supervisor import Notify
from entrain.devices.buttons import Buttons, Presses, header_pins
from entrain.devices.choosing.chooser import DeviceChooser
from entrain.devices.health import Health
from entrain.devices.microphone.process import MicrophoneProcess
from entrain.devices.midi_out.sender import MidiSender
from entrain.devices.pads import keys
from entrain.devices.pads.midi import RtMidi
from entrain.devices.sound.speaker import SoundCards
from entrain.devices.strips.choose import open_strip
from entrain.devices.strips.sender import FrameSender
from entrain.devices.strips.strip import Strip
from entrain.devices.strips.terminal import TerminalStrip
from entrain.devices.switches import pins
from entrain.devices.switches.inputs import EvdevInputs
from entrain.music.library.library import Library
from entrain.records.writer import TakeWriter

log = logging.getLogger(__name__)

_SWITCH_INTERVAL_S = 0.0002  # how long a hit may wait for the GIL; Python's own 5 ms would be heard


@contextmanager
def assembled(settings: Settings, places: Places, notify: Notify, with_keys: bool = False) -> Iterator[Daemon]:
    strip: Callable[[], Strip] | None = None
    if with_keys:
        strip = partial(TerminalStrip, sys.stdout, lambda: daemon.headline)
    elif settings.lights.driver != "none":
        strip = partial(open_strip, settings.lights)
    sender = FrameSender(strip, settings.lights.leds, monotonic_us)
    chooser = DeviceChooser(settings, places.data, monotonic_us)
    microphone = MicrophoneProcess(settings, places.data, chooser.microphone)
    library = Library(places.data)
    parts = DaemonParts(
        clock=monotonic_us,
        midi=RtMidi(settings.pads.driver),
        outputs=SoundCards(settings.sound, chooser.speaker, microphone.open_echo(), library.song_font),
        sender=sender,
        health=Health(places.data),
        control_store=ControlStore(places.data),
        writer=TakeWriter(places.takes, settings.takes, partial(today, places)),
        notify=notify,
        microphone=microphone,
        midi_out=MidiSender(settings, monotonic_us),
        library=library,
        chooser=chooser,
        inputs=EvdevInputs(),
    )
    daemon: Daemon = Daemon(settings, parts)

    def change_volume(steps: int) -> None:
        daemon.post(partial(daemon.controls.step_volume, steps))

    with ExitStack() as stack:
        stack.enter_context(closing(daemon))
        if with_keys:
            buttons = {
                "\t": partial(daemon.post, daemon.controls.next_mode),
                "\n": partial(daemon.post, daemon.controls.go),
            }
            typed = keys.TypedKeys(daemon.router.receive, daemon.router.retract)
            stack.enter_context(keys.listening_to_keys(typed, change_volume, buttons))
            daemon.extra_pads.append(keys.DEVICE)
            print(keys.HELP)
        elif any(settings.buttons.model_dump().values()):
            # The daemon may not power the box off itself; a unit that may watches for this file.
            mode = Presses(partial(daemon.post, daemon.controls.next_mode), (places.runtime / "shut-down").touch)
            go = Presses(partial(daemon.post, daemon.controls.go), partial(daemon.post, daemon.controls.teach))
            try:
                stack.enter_context(closing(Buttons(settings.buttons, header_pins(), change_volume, mode, go)))
                daemon.has_buttons = True
            except EntrainError as error:
                log.warning("%s", error, extra={"EVENT": "buttons"})
                daemon.troubles["buttons"] = str(error)
        if settings.switches.pins:
            try:
                switches = pins.PinSwitches(settings.switches.pins, header_pins, daemon.router.receive, monotonic_us)
                stack.enter_context(closing(switches))
                daemon.extra_pads.append(pins.DEVICE)
            except EntrainError as error:
                log.warning("%s", error, extra={"EVENT": "switches"})
                daemon.troubles["switches"] = str(error)
        sender.start()
        parts.writer.start()
        parts.midi_out.start()
        microphone.start(daemon.router, lambda step: daemon.post(partial(daemon.controls.show_lesson, step)))
        yield daemon


def serve(daemon: Daemon, places: Places) -> None:
    """Run until told to stop."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: daemon.post(daemon.stop))
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()  # or a full collection would walk every imported module in the middle of a bar
    with serving(places.socket, daemon.request):
        daemon.run()
