"""Runs on a box, through `make hil`, while the service plays to a loopback card."""

import os
import random
import signal
import subprocess
from pathlib import Path

from tests.hil.test_board import printed, unit
from tests.loopback.rig import Loopback, running, wait_for

BOX = Loopback(Path("/run/entrain/control"), "alsa", os.environ["ENTRAIN_CAPTURE"])


def eight_players(seconds):
    """Each hits four times a second, with a person's scatter: pads that always came alike would be one stroke."""
    rng = random.Random(0)
    beats_s = [beat / 4 for beat in range(4 * seconds)]
    return [(at_s + rng.uniform(0, 0.04), 36 + player, rng.randint(60, 110)) for at_s in beats_s for player in range(8)]


def playback_started():
    """ALSA starts the stream again after each underrun."""
    status = Path("/proc/asound/Loopback/pcm0p/sub0/status").read_text()
    return next(line for line in status.splitlines() if line.startswith("trigger_time"))


def assert_every_hit_counts(strokes):
    reports = BOX.perform(strokes).reports
    assert reports[-1].hits - reports[0].hits == len(strokes)
    assert any(report.level for report in reports)


def test_every_hit_of_eight_players_counts():
    assert_every_hit_counts(eight_players(8))


def test_on_a_pi_eight_players_cause_no_underrun_while_a_long_report_is_made(tmp_path):
    (tmp_path / "hour.csv").write_text("time\n" + "".join(f"{beat / 2}\n" for beat in range(7200)))
    before = playback_started()
    with running(["nice", "entrain", "analyze", tmp_path / "hour.csv"], stdout=subprocess.DEVNULL) as report:
        assert_every_hit_counts(eight_players(120))
        assert report.poll() in (None, 0)
    assert playback_started() == before


def test_a_frozen_daemon_is_restarted():
    frozen = unit("MainPID")
    os.kill(int(frozen), signal.SIGSTOP)
    wait_for(lambda: not Path("/proc", frozen).exists(), "systemd to end it")
    wait_for(lambda: BOX.report().speaker, "its sound")
    assert "Watchdog timeout" in printed("journalctl", "--unit=entrain", "--since=-2min")
