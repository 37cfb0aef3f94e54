// The pages of sessions, clients and backups, and the session's panel on the Now page.
import { say } from "./console.js";
import { post, saveAsTyped, sendWaitingNotes } from "./saving.js";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const MARK_STORED_MS = 1500; // the box stores a take about once a second
const note = document.getElementById("note");
const saveNote = note && saveAsTyped(note, document.getElementById("note-state"));
let saving = Promise.resolve();

function saveForm(form) {
  const values = Object.fromEntries(new FormData(form));
  saving = saving.then(async () => {
    const answer = await post(form.action, values);
    say(answer.ok ? "Saved." : `Not saved. ${answer.error}`);
  });
}

function showRecording(report) {
  const isKept = report && !report.troubles.takes;
  const isOn = Boolean(isKept && report.recording);
  const text = isOn ? "Recording" : "Not recording";
  for (const sign of all("#recording")) {
    sign.classList.toggle("on", isOn);
    if (sign.textContent !== text) sign.textContent = text;
  }
  for (const form of all("#unseated")) form.hidden = !report || report.codes.some(Boolean);
}

// Only new marks are added, so that a word that is being typed stays.
async function showLatestMarks(list) {
  const response = await fetch(list.dataset.from).catch(() => null);
  if (!response?.ok) return;
  const name = (form) => `${form.getAttribute("action")} ${form.elements.time_us.value}`;
  const latest = all("form", new DOMParser().parseFromString(await response.text(), "text/html"));
  for (const form of all("form", list)) {
    if (!latest.map(name).includes(name(form)) && !form.contains(document.activeElement)) form.remove();
  }
  list.append(...latest.filter((form) => !all("form", list).map(name).includes(name(form))));
  list.hidden = !list.children.length;
}

document.addEventListener("report", (event) => showRecording(event.detail));
document.addEventListener("change", ({ target }) => target.name && target.form?.matches("[data-saves]") && saveForm(target.form));
document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-saves]")) return;
  event.preventDefault();
  document.activeElement.blur(); // puts a phone's keyboard away
});

for (const list of all("#latest-marks")) {
  for (const button of all("[data-command=mark]")) {
    button.addEventListener("click", () => [1, 3].forEach((times) => setTimeout(showLatestMarks, times * MARK_STORED_MS, list)));
  }
}
for (const form of all("[data-faces]")) {
  form.querySelector("select").onchange = ({ target }) => all(".faces", form).forEach((row) => (row.hidden = row.dataset.count !== target.value));
}
for (const link of all("[data-after-saving]")) {
  link.addEventListener("click", async (event) => {
    event.preventDefault();
    await Promise.all([saveNote(), saving]);
    location.assign(link.href);
  });
}
for (const form of all("[data-therapists]")) {
  const therapists = JSON.parse(form.dataset.therapists);
  for (const field of all("input[list]", form)) {
    const tick = form.elements[field.name.replace("code", "therapist")];
    field.oninput = () => (tick.checked = therapists.includes(field.value.trim().toLowerCase()));
  }
}
for (const select of all("select[name=measure]")) {
  select.onchange = () => (select.form.elements.bound.value = select.selectedOptions[0].dataset.bound);
  select.onchange();
}
for (const again of all("input[name=again]")) {
  const { passphrase } = again.form.elements;
  again.form.oninput = () => again.setCustomValidity(again.value.trim() === passphrase.value.trim() ? "" : "The two passphrases differ.");
  again.form.onsubmit = () => {
    say("The backup is being made. It will appear among your downloads.");
    setTimeout(() => again.form.reset());
  };
}
sendWaitingNotes(note?.dataset.uid);
