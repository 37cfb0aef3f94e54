// What every page does: notices, commands to the daemon, and its live report.
import { draw } from "./live.js";

const all = (selector) => [...document.querySelectorAll(selector)];
const notice = document.getElementById("notice");
const trouble = document.getElementById("trouble");
const NOTICE_MS = 5000;
const STALE_MS = 3000;
const FAULTS = {
  no_pad: "No pad is plugged in.",
  no_speaker: "No speaker is plugged in.",
  weak_power: "The power supply is weak.",
  full_card: "The memory card is full or failing, so takes may not be kept.",
};
let report = null;
let fading;

export function say(text, forMs = NOTICE_MS) {
  notice.textContent = text;
  clearTimeout(fading);
  fading = setTimeout(() => (notice.textContent = ""), forMs);
}

async function command(name, value, said = "") {
  const token = document.querySelector("meta[name=form-token]").content;
  try {
    const response = await fetch("/wish", {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-Form-Token": token },
      body: JSON.stringify({ wish: name, value }),
    });
    if (response.status === 401) return location.assign("/login");
    const answer = await response.json();
    say(answer.error ?? said);
    if (!answer.error && trouble) show(answer);
    return !answer.error;
  } catch {
    say("The box cannot be reached.");
  }
}

function show(latest, problem = "The music is restarting. This page will catch up by itself.") {
  report = latest;
  const text = report ? report.faults.map((fault) => FAULTS[fault]).join(" ") : problem;
  if (trouble.textContent !== text) trouble.textContent = text;
  draw(report);
  document.dispatchEvent(new CustomEvent("report", { detail: report })); // for a page's own script
}

// A stream can die without a word when a tablet sleeps or the Wi-Fi drops, so silence is what counts.
function watch() {
  const stream = new EventSource(trouble.dataset.live);
  const again = async () => {
    stream.close();
    show(null, "The box cannot be reached. Trying again…");
    const probe = await fetch("/static/live.js", { signal: AbortSignal.timeout(STALE_MS) }).catch(() => null);
    if (probe?.status === 401) location.assign("/login");
    else watch();
  };
  let stale = setTimeout(again, STALE_MS);
  stream.onmessage = (event) => {
    clearTimeout(stale);
    stale = setTimeout(again, STALE_MS);
    show(JSON.parse(event.data));
  };
}

for (const button of all("[data-command]")) {
  const { command: name, value, said } = button.dataset;
  button.onclick = () => command(name, value && Number(value), said);
}
for (const button of all("[data-commands]")) {
  button.onclick = async () => {
    for (const [name, value] of JSON.parse(button.dataset.commands)) if (!(await command(name, value))) return;
    scrollTo(0, 0);
  };
}
for (const button of all("[data-toggle]")) {
  const { toggle, state, isOrder } = button.dataset;
  button.onclick = () => (isOrder === undefined ? command(toggle, !report?.[state]) : command("order", [toggle, report?.shown[state] ? 0 : 1]));
}
for (const button of all("[data-order]")) button.onclick = () => command("order", [button.dataset.order, null]);
for (const form of all("[data-order-form]")) {
  form.onsubmit = (event) => {
    event.preventDefault();
    command("order", [form.dataset.orderForm, Number(form.querySelector("input, select").value)], "Done.");
  };
}
for (const field of all("[data-choice]")) {
  field.onchange = async () => {
    const value = field instanceof HTMLInputElement ? field.valueAsNumber || 0 : JSON.parse(field.value);
    await command("choose", { [field.dataset.choice]: value });
    if (report) field.value = JSON.stringify(report.choices[field.dataset.choice]); // back again, if it was refused
  };
}
for (const select of all("[data-seat]")) {
  select.onchange = () => {
    // Choosing a code that sits elsewhere moves it here.
    const codes = all("[data-seat]").map((other) => (other !== select && other.value === select.value ? "" : other.value));
    command("seat", codes);
  };
}
for (const select of all("#mode")) select.onchange = () => command("mode", select.value);
for (const link of all("[data-slow]")) link.onclick = () => say("Working on it…", 10 * 60 * 1000);
for (const form of all("[data-slow-form]")) form.onsubmit = () => say("Working on it…", 10 * 60 * 1000);
for (const now of all("input[name=now]")) now.form.onsubmit = () => void (now.value = Math.round(Date.now() / 1000));
addEventListener("pageshow", (event) => say(event.persisted ? "" : notice.textContent));
if (trouble) watch();
