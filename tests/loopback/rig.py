"""The real daemon with a real MIDI loopback and a recording of its sound: over JACK's dummy driver, or over ALSA."""

import os
import select
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from entrain.base.settings.places import under
from entrain.daemon.control_socket import ask
from entrain.daemon.doctor.loopback import AlsaRecorder
from entrain.devices.sound.synth import RATE_HZ

ROOT = Path(__file__).parents[2]
PERIOD_FRAMES = 256
dropouts = []  # the lines in which a JACK server of ours said that it had missed a period


def wait_for(condition, what, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while time.monotonic() < deadline_s:
        with suppress(OSError):
            if outcome := condition():
                return outcome
        time.sleep(0.05)
    raise AssertionError(f"waited in vain for {what}")


@contextmanager
def running(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def _note_dropouts(descriptor):
    with os.fdopen(descriptor, "rb") as log:
        dropouts.extend(line for line in log if b"XRun" in line)


@contextmanager
def jack_server(period_frames=PERIOD_FRAMES):
    import jack

    # JACK keeps a table of 8 servers by name, and frees the entry of a killed one only when its name comes again.
    name = f"entrain-{os.environ.get('PYTEST_XDIST_WORKER', 'tests')}"
    os.environ.update(JACK_DEFAULT_SERVER=name, JACK_NO_START_SERVER="1", JACK_NO_AUDIO_RESERVATION="1")
    jack.set_error_function(lambda message: None)

    def answers():
        with suppress(jack.JackError):
            jack.Client("probe").close()
            return True

    # It takes real-time priority where it may, and runs without where it may not.
    command = ["jackd", "-n", name, "-S", "-t", 5000, "-d", "dummy", "-r", RATE_HZ, "-p", period_frames]
    with running(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as server:
        threading.Thread(target=_note_dropouts, args=[os.dup(server.stderr.fileno())], daemon=True).start()
        wait_for(answers, "jackd")
        yield


@dataclass
class Metronome:
    process: subprocess.Popen

    def play(self, strokes):
        """Each is (seconds, note, velocity). It returns at once."""
        self.process.stdin.writelines(f"{time_s} {note} {velocity}\n" for time_s, note, velocity in sorted(strokes))
        self.process.stdin.close()

    def playing(self):
        assert self.process.poll() is None, "the metronome died"
        return not select.select([self.process.stdout], [], [], 0)[0]


@contextmanager
def metronome(driver, report):
    wait_for(lambda: "loopback" not in report().pads, "the last pad to go")
    command = [sys.executable, "-m", "tests.loopback.metronome", driver]
    with running(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        wait_for(lambda: "loopback" in report().pads, "the daemon to open the metronome")
        yield Metronome(process)


class JackRecorder:
    """Also notes the frame of every note that the test pad sends."""

    def __init__(self):
        import jack

        self.midi_frames, self._blocks = [], []
        self._client = jack.Client("recorder")
        self._ports = [self._client.inports.register(side) for side in ("left", "right")]
        self._midi = self._client.midi_inports.register("midi")
        self._client.set_process_callback(self._take)
        self._client.activate()
        for port in self._ports:
            self._client.connect(f"entrain-sound:{port.shortname}", port)
        self._client.connect("loopback:pad", self._midi)

    def _take(self, frames):
        self.midi_frames += [len(self._blocks) * frames + offset for offset, _ in self._midi.incoming_midi_events()]
        self._blocks.append([port.get_array().copy() for port in self._ports])

    def stop(self):
        self._client.deactivate()
        self._client.close()
        return np.concatenate(self._blocks, axis=1).T


@dataclass
class Recording:
    players: np.ndarray
    band: np.ndarray
    reports: list
    midi_frames: list  # only over JACK

    def frames_at(self, level):
        shown = [report.frame for report in self.reports if report.level == level]
        return np.array([list(bytes.fromhex(frame)) for frame in shown]).reshape(len(shown), -1, 3)


@dataclass
class Loopback:
    socket: Path
    driver: str
    capture: str = ""
    exact: bool = True  # False where time is emulated, and only counts and order can be trusted
    pid: int = 0

    def report(self):
        return ask(self.socket)

    def perform(self, strokes):
        """Have a metronome in another process play (seconds, note, velocity), and record until the band is silent."""
        wait_for(lambda: not self.report().playing, "the last piece to end")
        with metronome(self.driver, self.report) as pad:
            recorder = AlsaRecorder(self.capture) if self.capture else JackRecorder()
            try:
                pad.play(strokes)
                reports = [self.report()]
                while pad.playing() or reports[-1].level:
                    time.sleep(0.2)
                    reports.append(self.report())
                time.sleep(4.5)  # the final chord outlasts the level by up to 3 s, and then dies away
            finally:
                sound = recorder.stop()
        return Recording(*sound.T, reports, getattr(recorder, "midi_frames", []))


@contextmanager
def daemon_on_jack(home, period_frames=PERIOD_FRAMES, settings="", **options):
    places = under(home)
    places.settings.write_text(f"pads.driver = 'jack'\nsound.driver = 'jack'\nsound.stereo = 'split'\n{settings}")
    with ExitStack() as stack:
        stack.enter_context(jack_server(period_frames))
        environment = {**os.environ, "ENTRAIN_HOME": str(home)}
        daemon = stack.enter_context(running([sys.executable, "-m", "entrain", "run"], env=environment, **options))
        loopback = Loopback(places.socket, "jack", pid=daemon.pid)
        wait_for(lambda: loopback.report().speaker, "the daemon's sound")
        time.sleep(3)  # for the chime
        yield loopback
