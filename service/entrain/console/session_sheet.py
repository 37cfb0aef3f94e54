"""The page in which a therapy session ends, to print or to save. It is one file that needs nothing else."""

from flask import render_template

from entrain.records.client_view import ClientView
from entrain.records.clients import Clients
from entrain.records.sessions import TherapySession
from entrain.records.store import Store, fold


def session_sheet(store: Store, session: TherapySession, view: ClientView | None = None, back: str = "") -> str:
    """With `view`, it is for one client's record. `back` is the page that led to it, if it is shown in the console."""
    from entrain.analysis.client import take_sentences

    session = view.session(session) if view else session
    clients, marks = Clients(store), view.marks if view else store.marks
    therapists = clients.therapists()
    present = [code for code in session.codes if fold(code) not in therapists]
    client = present[0] if len(present) == 1 else ""  # whose reference player counts
    goals = {view.code: view.goals()} if view else {code: clients.goals(code) for code in session.codes}
    return render_template(
        "session_sheet.html",
        therapy=session,
        therapists=therapists,
        takes=[(entry, take_sentences(store, entry, client), marks(entry.number)) for entry in session.entries],
        goals={fold(code): [goal for goal in own if session.uid in goal.ratings] for code, own in goals.items()},
        back=back,
    )
