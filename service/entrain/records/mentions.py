"""Whom a note speaks of, as far as the codes in it tell."""

import re
from collections.abc import Collection

_SENTENCE = re.compile(r".+?(?:[.!?…](?:\s+|$)|[。\n]\s*|$)", re.DOTALL)


def sentences(text: str) -> list[str]:
    """Each with the space that follows it. A line break ends one too."""
    return _SENTENCE.findall(text)


def mentions(text: str, code: str) -> bool:
    return bool(_pattern(code.casefold()).search(text.casefold()))


def is_distinctive(code: str) -> bool:
    """Whether the code cannot also be an ordinary word or number, as `A`, `Will` and `12` can."""
    return any(map(str.isdigit, code)) and any(map(str.isalpha, code))


def blanked(text: str, code: str) -> str:
    return _pattern(code).sub("…", text)


def without(text: str, codes: Collection[str], only_about: Collection[str] | None = None) -> str:
    """Drops each sentence that has one of `codes`. With `only_about`, a sentence needs one of those to stay."""
    kept = [
        sentence
        for sentence in sentences(text)
        if not any(mentions(sentence, code) for code in codes)
        and (only_about is None or any(mentions(sentence, code) for code in only_about))
    ]
    return text if "".join(kept) == text else "".join(kept).strip()


def _pattern(code: str) -> re.Pattern[str]:
    """`K7` is not in `K70`. Only Latin letters and digits continue a code, as some scripts have no spaces."""
    return re.compile(rf"(?<![a-z0-9À-ž]){re.escape(code)}(?![a-z0-9À-ž])", re.IGNORECASE)
