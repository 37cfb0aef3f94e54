"""What only this machine's own JACK server can show: systemd's socket, the keys, and the doctor's loopback."""

import json
import os
import pty
import signal
import socket
import subprocess
import termios
import threading
from contextlib import suppress

from entrain.daemon.control_socket import ask
from tests.loopback.rig import daemon_on_jack, jack_server, running, wait_for
from tests.support.command import ENTRAIN, entrain


def test_the_daemon_tells_systemd_and_outlives_its_sound_server(home):
    (home / "settings.toml").write_text("sound.driver = 'jack'")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(home / "notify"))
        systemd.settimeout(30)
        with jack_server():
            environment = {**os.environ, "NOTIFY_SOCKET": str(home / "notify")}
        with running([*ENTRAIN, "run"], env=environment) as daemon:
            assert systemd.recv(200) == b"READY=1\nSTATUS=no pad, no speaker"
            assert systemd.recv(200) == b"WATCHDOG=1"
            with jack_server():
                wait_for(lambda: systemd.recv(200) == b"STATUS=no pad", "the sound to come")
            wait_for(lambda: systemd.recv(200) == b"STATUS=no pad, no speaker", "the sound to go")
            daemon.terminate()
            wait_for(lambda: systemd.recv(200) == b"STOPPING=1", "the farewell")
            assert daemon.wait(30) == 0


def test_keys_are_pads_and_the_lights_are_drawn_in_the_terminal(home):
    (home / "settings.toml").write_text("sound.driver = 'jack'")
    ours, theirs = pty.openpty()
    before, screen = termios.tcgetattr(theirs), bytearray()

    def watch():
        with suppress(OSError):
            while chunk := os.read(ours, 1 << 16):
                screen.extend(chunk)

    threading.Thread(target=watch, daemon=True).start()
    with (
        jack_server(),
        running([*ENTRAIN, "run", "--keys"], stdin=theirs, stdout=theirs, stderr=subprocess.DEVNULL) as daemon,
    ):
        wait_for(lambda: b"jam: ready" in screen, "the first frame")
        os.write(ours, b"fj\x1b[A-")
        wait_for(lambda: b"jam: listening" in screen, "the hits")
        report = ask(home / "control")
        daemon.send_signal(signal.SIGINT)
        assert daemon.wait(30) == 0
    assert (report.hits, report.volume, report.pads) == (3, 7, ["keyboard"])
    assert b"\x1b[48;2;" in screen
    assert termios.tcgetattr(theirs) == before
    os.close(theirs)
    os.close(ours)


def test_the_doctor_measures_the_delay_through_a_loopback(home):
    (home / ".asoundrc").write_text(
        "pcm.cable { type plug; slave.pcm { type jack;"
        ' capture_ports { 0 "entrain-sound:left"; 1 "entrain-sound:right" } } }'
    )
    with daemon_on_jack(home):
        answer = json.loads(
            entrain("doctor", "--json", "--delay", "cable", env={**os.environ, "HOME": str(home)}).stdout
        )
    assert answer["checks"][-1]["state"] == "ok", answer["checks"][-1]
    assert answer["delay_ms"] > 0
