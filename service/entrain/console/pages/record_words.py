"""The words that the pages of takes, sessions and clients share, as filters for their templates."""

from contextlib import suppress
from datetime import datetime

from flask import Blueprint, g

from entrain.base.errors import EntrainError
from entrain.console.context import console
from entrain.console.guard import sheet_stylesheet
from entrain.records.sessions import FaceRating, TherapySession
from entrain.records.store import fold
from entrain.records.take import Origin
from entrain.records.wording import activity, counted, music_of

pages = Blueprint("record_words", __name__)

FACES = {
    3: ("Not good", "In between", "Good"),
    4: ("Bad", "Not good", "Good", "Very good"),
    5: ("Bad", "Not good", "In between", "Good", "Very good"),
}
ATTAINMENTS = {
    -2: "Much less than expected",
    -1: "Less than expected",
    0: "As expected",
    1: "More than expected",
    2: "Much more than expected",
}

pages.add_app_template_filter(counted)
pages.add_app_template_filter(activity)
pages.add_app_template_filter(fold)
pages.add_app_template_global(sheet_stylesheet)


@pages.app_template_global()
def scales() -> dict[str, object]:
    return {"faces": FACES, "attainments": ATTAINMENTS}


@pages.app_template_filter()
def played(origin: Origin) -> str:
    """The mode or exercise, with its style, song or piece."""
    if not (music := music_of(origin)):
        return activity(origin)
    titles = g.setdefault("music_titles", {})
    if music not in titles:
        kind, titles[music] = music  # music that has been removed is known by its name alone
        with suppress(EntrainError, KeyError):
            titles[music] = console().library.catalogs[kind][music[1]].title
    return f"{activity(origin)}, {music[0]} “{titles[music]}”"


@pages.app_template_filter()
def when(session: TherapySession) -> str:
    """An imported take has a day but no time."""
    if session.by_hand or not session.entries:
        return Origin(started=session.started, date_sure=session.date_sure, mode="").date
    return session.entries[0].origin.date


@pages.app_template_filter()
def face_words(rating: FaceRating) -> str:
    return f"{FACES[rating.faces][rating.face - 1]} (face {rating.face} of {rating.faces})"


@pages.app_template_filter()
def signed(number: int) -> str:
    return f"{number:+}".replace("-", "\N{MINUS SIGN}") if number else "0"


@pages.app_template_filter()
def clock_time(time_s: int) -> str:
    return f"{datetime.fromtimestamp(time_s):%Y-%m-%d %H:%M}"
