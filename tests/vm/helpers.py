"""Ways to question and to play the box in the guest. They work with every release."""

import json
import re
import shlex
import ssl
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

import numpy as np

ROOT = Path(__file__).parents[2]
PYTHON = "/opt/entrain/current/bin/python"
ROOM = """pads.ignore = ["f_midi"]
jam.window_ms = 77
sound.ceiling = 0.4
sound.period_frames = 1024
sound.periods = 4
sound.stereo = "split"
"""

# The bare module starts far sooner than `socket` does.
_ASK = """import _socket, sys
daemon = _socket.socket(_socket.AF_UNIX)
daemon.connect("/run/entrain/control")
daemon.sendall(sys.stdin.buffer.read())
while answer := daemon.recv(1 << 16):
    sys.stdout.buffer.write(answer)
"""


def ask(box, wish, value=None):
    request = json.dumps({"version": 1, "wish": wish, "value": value}) + "\n"
    printed = box.run(f"python3 -IS -c {shlex.quote(_ASK)}", request)
    if not printed:
        raise ConnectionError("the daemon gave no answer")
    answer = json.loads(printed)
    assert not answer["error"]
    return answer["report"]


def report(box):
    return ask(box, "report")


def play(box, beats, players=1):
    """Tap so many steady beats, and return the report at the last."""
    return json.loads(box.run(f"{PYTHON} - {beats} {players}", Path(__file__).with_name("player.py").read_text()))


def unit(box, name):
    return box.run(f"systemctl show --value --property={name} entrain")


def takes(box):
    """The newest first."""
    return [json.loads(line) for line in box.run("entrain takes list --json").splitlines()]


def seconds_of_sound(box):
    """Of the players and of the band, since the speaker was last plugged in."""
    samples = np.fromfile(box.sound, np.int16, offset=44)
    tenths = np.abs(samples[: len(samples) // 9600 * 9600].reshape(-1, 4800, 2).astype(int)).max(axis=1)
    return (tenths > 30).sum(axis=0) / 10


class ConsoleUser:
    def __init__(self, box):
        trusted = ssl.create_default_context(cadata=box.run("sed '/END CERT/q' /var/lib/entrain/console.pem"))
        trusted.check_hostname = False  # it names guest.local, and we come by way of 127.0.0.1
        self._browser = build_opener(ProxyHandler({}), HTTPSHandler(context=trusted), HTTPCookieProcessor())
        self._address = f"https://127.0.0.1:{box.console_port}"
        self._headers = {"Origin": self._address}

    def log_in(self, passphrase):
        self.post("/login", passphrase=passphrase)
        self._headers["X-Form-Token"] = re.search(rb'form-token" content="([^"]+)', self.get("/"))[1].decode()
        return self

    def get(self, path):
        return self._browser.open(self._address + path).read()

    def post(self, path, **fields):
        return self._browser.open(Request(self._address + path, urlencode(fields).encode(), self._headers)).read()

    def upload(self, path, field, name, data):
        """Return the path of the page that follows."""
        head = f'--cut-here\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n'.encode()
        headers = {**self._headers, "Content-Type": "multipart/form-data; boundary=cut-here"}
        request = Request(self._address + path, head + data + b"\r\n--cut-here--\r\n", headers)
        return self._browser.open(request).url.removeprefix(self._address)
