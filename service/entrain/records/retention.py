"""Erase what the room's limits on age and number no longer allow."""

from entrain.base.settings.schema import TakeSettings
from entrain.records.audit import AuditLog
from entrain.records.store import DAY_S, Store
from entrain.records.wording import counted


def erase_expired(store: Store, limits: TakeSettings, date: tuple[int, bool]) -> None:
    """A therapy session goes with the last of its takes. One that has no takes goes by its own age."""
    now_s, sure = date
    takes = store.expired(limits.keep_days, limits.keep_takes, now_s if sure else None)
    oldest_s = now_s - limits.keep_days * DAY_S if sure and limits.keep_days else None
    held: dict[int, set[int]] = {}
    if takes or oldest_s:
        for session, take in store.db.execute("SELECT session, number FROM takes WHERE session IS NOT NULL"):
            held.setdefault(session, set()).add(take)
    aged = store.db.execute("SELECT number FROM sessions WHERE date_sure AND started < ?", [oldest_s])
    going = set(takes)
    sessions = [number for number, own in held.items() if own <= going] + [row[0] for row in aged if row[0] not in held]
    if takes or sessions:
        with store.writing(erasing=True):
            store.delete(takes)
            store.db.executemany("DELETE FROM sessions WHERE number = ?", [[number] for number in sessions])
        what = counted(len(takes), "take") + f" and the notes of {counted(len(sessions), 'session')}" * bool(sessions)
        AuditLog(store, date, "the box itself").add("expiry", what)
