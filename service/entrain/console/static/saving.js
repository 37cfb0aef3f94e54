// Sends what a therapist writes to the box. A note waits on this device until the box has it, so a lost login or network costs nothing.

const DRAFT = "entrain note ";
const PAUSE_MS = 700;
const RETRY_MS = 5000;
const GONE = 410;
const LOGGED_OUT = [401, 403];

// Gives the status, 0 if the box cannot be reached, with the answer's keys. `keepalive` outlives the page.
export async function post(address, values, keepalive = false) {
  const token = document.querySelector("meta[name=form-token]").content;
  try {
    const headers = { "Content-Type": "application/json", "X-Form-Token": token };
    const response = await fetch(address, { method: "POST", headers, keepalive, body: JSON.stringify(values) });
    return { ...(await response.json()), ok: response.ok, status: response.status };
  } catch {
    return { ok: false, status: 0, error: "The box cannot be reached." };
  }
}

// A browser may refuse its storage, and the note must still be sent.
function withDrafts(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

const readDraft = (uid) => withDrafts((drafts) => JSON.parse(drafts.getItem(DRAFT + uid)));
const keepDraft = (uid, draft) => withDrafts((drafts) => (drafts.setItem(DRAFT + uid, JSON.stringify(draft)), true));
const dropDraft = (uid) => withDrafts((drafts) => drafts.removeItem(DRAFT + uid));

export async function sendWaitingNotes(exceptUid) {
  const keys = withDrafts(Object.keys) ?? [];
  for (const uid of keys.filter((key) => key.startsWith(DRAFT)).map((key) => key.slice(DRAFT.length))) {
    const draft = uid !== exceptUid && readDraft(uid);
    if (!draft) continue;
    const answer = await post("/sessions/note", { uid, ...draft });
    if ((answer.ok || answer.status === GONE) && readDraft(uid)?.note === draft.note) dropDraft(uid);
  }
}

// Returns a function that saves at once.
export function saveAsTyped(field, state) {
  const { uid } = field.dataset;
  let before = field.defaultValue; // the box's note, as this page last knew it
  let isKeptHere = false;
  let queue = Promise.resolve();
  let timer;

  function tell(text, isTrouble = false) {
    state.textContent = text;
    state.classList.toggle("unsaved", isTrouble);
  }

  function keepHere() {
    isKeptHere = keepDraft(uid, { note: field.value, before });
  }

  function saveIn(delayMs) {
    clearTimeout(timer);
    timer = setTimeout(save, delayMs);
  }

  async function send() {
    const note = field.value;
    if (note !== before) {
      const answer = await post("/sessions/note", { uid, note, before });
      if (!answer.ok) return refused(answer);
      // The answer differs if somebody else has written meanwhile, and then holds both versions.
      const follows = field.value.startsWith(note);
      if (follows && answer.note !== note) field.value = answer.note + field.value.slice(note.length);
      before = follows ? answer.note : note;
    }
    if (field.value !== before) return keepHere();
    dropDraft(uid);
    tell("Saved.");
  }

  function refused({ status, error }) {
    if (status === GONE) {
      dropDraft(uid);
      return tell(error, true);
    }
    const cause = LOGGED_OUT.includes(status) ? "Load the page again, and log in if it asks." : error;
    tell(`Not saved yet. ${cause} ${isKeptHere ? "The note is kept on this device until then." : "Copy the note first."}`, true);
    saveIn(RETRY_MS);
  }

  function save() {
    clearTimeout(timer);
    return (queue = queue.then(send));
  }

  field.oninput = () => {
    keepHere();
    if (!state.classList.contains("unsaved")) tell("Saving…");
    saveIn(PAUSE_MS);
  };
  const draft = readDraft(uid);
  if (draft && field.value === before) {
    [field.value, before, isKeptHere] = [draft.note, draft.before, true];
    save();
  } else if (field.value !== before) field.oninput(); // typed before this script had loaded
  return save;
}
