"""Write the console's deeds into the log."""

from contextlib import suppress

from flask import request

from entrain.base.dates import today
from entrain.base.errors import EntrainError
from entrain.console.context import console
from entrain.records.audit import AuditLog, Deed


def log_deed(kind: Deed, what: str = "", code: str = "") -> None:
    """A damaged store must not keep a therapist from logging in and silencing the box."""
    address = (request.remote_addr or "an unknown address").removeprefix("::ffff:")
    with suppress(EntrainError), console().store() as store:
        AuditLog(store, today(console().places), f"the console, from {address}").add(kind, what, code)
