"""With ENTRAIN_CAPTURE set to an ALSA input, the tests play the service that is installed on this box."""

import os
from pathlib import Path

import pytest

from tests.loopback.rig import Loopback, daemon_on_jack


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    if capture := os.environ.get("ENTRAIN_CAPTURE"):
        yield Loopback(Path("/run/entrain/control"), "alsa", capture, exact=not os.environ.get("ENTRAIN_EMULATED"))
    else:
        with daemon_on_jack(tmp_path_factory.mktemp("box")) as box:
            yield box
