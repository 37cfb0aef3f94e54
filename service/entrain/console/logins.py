"""Who is logged in, and who has guessed too often. It is all in memory, so a restart logs everyone out."""

import secrets
import threading
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from entrain.base.clock import Clock
from entrain.base.errors import EntrainError
from entrain.console import passphrase
from entrain_core.events import SECOND

IDLE_US, LONGEST_US = 2 * 3600 * SECOND, 12 * 3600 * SECOND
GUESSING_US = 300 * SECOND
MOST_GUESSES, _MOST_GUESSES_BY_ALL = 5, 30  # within that time
_MOST_LOGINS = 50


class TooManyGuessesError(EntrainError):
    pass


class WrongPassphraseError(EntrainError):
    pass


@dataclass
class Login:
    passphrase_hash: str
    since_us: int
    active_us: int
    form_token: str = field(default_factory=secrets.token_urlsafe)
    notice: str = ""  # for the next page


class Logins:
    def __init__(self, data: Path, clock: Clock) -> None:
        self._data, self._clock = data, clock
        self._logins: dict[str, Login] = {}
        self._guesses: deque[tuple[int, str]] = deque(maxlen=_MOST_GUESSES_BY_ALL)
        self._lock = threading.Lock()  # also keeps parallel guesses from outrunning the count

    def log_in(self, typed: str, address: str) -> str:
        """Returns the token for the cookie."""
        with self._lock:
            now_us = self._clock()
            recent = [who for at_us, who in self._guesses if now_us - at_us < GUESSING_US]
            if recent.count(address) >= MOST_GUESSES or len(recent) >= _MOST_GUESSES_BY_ALL:
                raise TooManyGuessesError("too many tries: wait five minutes")
            if not (kept := passphrase.kept_hash(self._data)):
                raise EntrainError("this box has no passphrase yet: ask a technician to make one")
            if not passphrase.matches(kept, typed):
                self._guesses.append((now_us, address))
                raise WrongPassphraseError("that is not the passphrase: try again")
            if len(self._logins) >= _MOST_LOGINS:
                del self._logins[next(iter(self._logins))]
            self._logins[token := secrets.token_urlsafe()] = Login(kept, now_us, now_us)
            return token

    def find(self, token: str, active: bool) -> Login | None:
        """`active` is for what a person does. A page that is merely left open does not keep a login alive."""
        login, now_us = self._logins.get(token), self._clock()
        if not login or now_us - login.active_us > IDLE_US or now_us - login.since_us > LONGEST_US:
            return None
        if login.passphrase_hash != passphrase.kept_hash(self._data):
            return None
        if active:
            login.active_us = now_us
        return login

    def log_out(self, token: str) -> None:
        with self._lock:
            self._logins.pop(token, None)
