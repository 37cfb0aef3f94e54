// Puts the daemon's report on the page. A mode's panel needs no script: it names what it shows in data-show.

const LEVELS = ["Listening", "One carries the beat", "Together", "Imitating"];
const LESSON = {
  "": "Every tap is a hit. It can also tell two objects apart.",
  "wait 1": "Tap the first object.",
  "tap 1": "Keep tapping the first object.",
  pause: "Stop.",
  "wait 2": "Now tap the second object.",
  "tap 2": "Keep tapping the second object.",
  learnt: "Both are learnt. Each is now a player.",
  forgotten: "The objects are forgotten.",
};
const GAMMA = 2.2;
const all = (selector) => [...document.querySelectorAll(selector)];
let before = null;

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function drawStrip(canvas, hex) {
  const bytes = hex.match(/../g).map((pair) => parseInt(pair, 16));
  canvas.width = bytes.length / 3;
  const image = new ImageData(canvas.width, 1);
  image.data.fill(255);
  bytes.forEach((byte, index) => (image.data[index + Math.floor(index / 3)] = 255 * (byte / 160) ** (1 / GAMMA)));
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function drawTiming(element, errorMs, windowMs) {
  const mark = element.querySelector("i");
  mark.hidden = errorMs == null;
  mark.style.left = `${50 + Math.max(-45, Math.min(45, (20 * errorMs) / windowMs))}%`;
  const off = `${Math.abs(errorMs)} ms ${errorMs < 0 ? "early" : "late"}`;
  setText(element.querySelector(".words"), errorMs == null ? "" : Math.abs(errorMs) > windowMs / 2 ? off : "On time");
}

// Only on a change, or the next report would undo a choice that is still on its way to the box.
function choose(select, value, was) {
  if (value === was) return;
  if (select.options && ![...select.options].some((option) => option.value === value)) select.add(new Option(value, value));
  select.value = value;
}

function drawAssigning(element, report) {
  all("[data-assign]").forEach((button, seat) => button.setAttribute("aria-pressed", report.assigning === seat + 1));
  if (report.assigning) setText(element, `Now hit the pad of player ${report.assigning}.`);
  else if (before?.assigning) {
    const heard = report.assigned.includes(before.assigning);
    setText(element, heard ? `That pad is now player ${before.assigning}.` : "Choose a player, then hit their pad.");
  }
}

// Past the fourth, a seat is shown once it has a pad or a code, or the one before it has a code.
function drawSeats(report) {
  all("[data-seat]").forEach((select, seat) => {
    const wanted = seat < 4 || report.seating.players.includes(seat + 1) || report.codes[seat] || report.codes[seat - 1];
    select.closest(".seat").hidden = !wanted;
  });
  const { shared } = report.seating;
  const words = `More than eight are playing, so seats are shared: ${shared.map((seat) => `player ${seat}`).join(", ")}.`;
  for (const element of all("#shared")) setText(element, shared.length ? words : "");
}

export function draw(report) {
  const shown = report && {
    ...report,
    ...report.shown,
    level_name: report.playing ? LEVELS[report.level] : "Ready",
    tempo: report.tempo_bpm && Math.round(report.tempo_bpm),
    client: report.codes[report.choices["cue.player"] - 1] ?? "nobody, since that player has no code",
    lesson_words: report.microphone ? (LESSON[report.lesson] ?? `Not learnt: ${report.lesson}.`) : "None is plugged in.",
  };
  for (const element of all("[data-show]")) {
    const value = shown?.[element.dataset.show];
    if (element instanceof HTMLMeterElement) element.value = value ?? 0;
    else setText(element, String(value ?? "–"));
  }
  all("[data-timing]").forEach((element, seat) => drawTiming(element, report?.errors_ms[seat], report?.windows_ms[seat]));
  if (!report) return;
  for (const panel of all("[data-mode]")) panel.hidden = panel.dataset.mode !== report.mode;
  // `data-when` holds the values that some choices or shown keys must have, as in {"cue.exercise": ["echo"]}.
  for (const part of all("[data-when]")) {
    const wanted = Object.entries(JSON.parse(part.dataset.when));
    part.hidden = !wanted.every(([name, values]) => values.includes(report.choices[name] ?? shown[name] ?? false));
  }
  for (const button of all("[data-toggle]")) setText(button, button.dataset[shown[button.dataset.state] ? "on" : "off"]);
  for (const field of all("[data-choice]")) {
    choose(field, ...[report, before].map((each) => JSON.stringify(each?.choices[field.dataset.choice])));
  }
  for (const canvas of all("#strip")) drawStrip(canvas, report.frame);
  for (const select of all("#mode")) choose(select, report.mode, before?.mode);
  all("[data-seat]").forEach((select, seat) => choose(select, report.codes[seat] ?? "", before && (before.codes[seat] ?? "")));
  for (const element of all("#assigning")) drawAssigning(element, report);
  drawSeats(report);
  before = report;
}
