"""Start the program as a user does."""

import subprocess
import sys

from typer.testing import CliRunner

from entrain.cli.main import app

ENTRAIN = [sys.executable, "-m", "entrain"]


def entrain(*words, **options):
    done = subprocess.run(
        [*ENTRAIN, *map(str, words)], capture_output=True, text=True, stdin=subprocess.DEVNULL, **options
    )
    assert "Traceback" not in done.stderr
    return done


def in_process(*words):
    """What the command prints. It saves the second that starting takes, and lets errors through as exceptions."""
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout
