"""`entrain doctor`"""

import json
import time
from pathlib import Path
from typing import Annotated

import typer

from entrain.base.errors import EntrainError
from entrain.base.files.writing import replacing
from entrain.base.settings.load import load_settings
from entrain.base.settings.places import find_places
from entrain.base.settings.schema import Settings
from entrain.cli.common import AsJson
from entrain_core.events import SECOND

_TONE_S = 2
_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red"}


def doctor(
    as_json: AsJson = False,
    tone: Annotated[bool, typer.Option("--tone", help="Play three rising notes.")] = False,
    pattern: Annotated[bool, typer.Option("--pattern", help="Fill the strip with red, green, blue and white.")] = False,
    delay: Annotated[
        str | None, typer.Option(metavar="INPUT", help="Measure hit to sound on this ALSA input, cabled to the output.")
    ] = None,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Save entrain-support.txt here, for support. It holds no client's data.")
    ] = False,
) -> None:
    """Check the box, and say how to mend what is wrong. Exits with 1 if a check fails."""
    from entrain.daemon.doctor.bundle import FILE_NAME, support_file
    from entrain.daemon.doctor.checks import Check, examine
    from entrain.daemon.doctor.connection import connected
    from entrain.daemon.doctor.loopback import measure_delay_ms
    from entrain_core.lights.signals import TEST_PATTERN_US

    places, settings, troubles, delay_ms = find_places(), Settings(), {}, None
    try:
        settings = load_settings(None, places.settings)
    except EntrainError as error:
        troubles["settings"] = str(error)
    with connected(settings, places) as (ask, running):
        report = ask("report")
        report.troubles.update(troubles)
        findings = examine(report, running, settings, places)
        if tone:
            ask("tone")
            time.sleep(_TONE_S)
        if pattern:
            ask("pattern")
            time.sleep(TEST_PATTERN_US / SECOND)
        if delay:
            try:
                delay_ms = round(measure_delay_ms(settings.pads.driver, delay, lambda: ask("report")), 1)
                findings.append(Check("delay", "ok", f"{delay_ms} ms from hit to sound; sound.delay_ms takes this"))
            except EntrainError as error:
                findings.append(Check("delay", "failed", str(error)))

    if bundle:
        with replacing(Path(FILE_NAME)) as file:
            file.write(support_file(findings, report, settings).encode())
        typer.echo(f"Saved {Path(FILE_NAME).resolve()}", err=True)
    failed = [finding.check for finding in findings if finding.state == "failed"]
    if as_json:
        checks = [{"check": check, "state": state, "message": message} for check, state, message, _ in findings]
        print(json.dumps({"ok": not failed, "checks": checks, "delay_ms": delay_ms}))
    else:
        for check, state, message, _ in findings:
            typer.echo(f"{typer.style(f'{state:8}', fg=_COLOURS[state])} {check:10} {message}")
        print(f"Not ready: mend {', '.join(failed)}." if failed else "Ready to play.")
    raise typer.Exit(bool(failed))
