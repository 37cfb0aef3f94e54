// The Players page's lists of kits and switches, which change as devices are plugged in.
import { say } from "./console.js";
import { post } from "./saving.js";

const byId = (id) => document.getElementById(id);
const drawn = {}; // by list: what it shows, so that a button is not replaced under a finger

async function command(wish, value) {
  const answer = await post("/wish", { wish, value });
  if (!answer.ok) say(answer.error);
}

// A row for each device, kept for as long as the device is, so that the keyboard's focus stays where it is.
function drawList(list, template, devices, none, fill) {
  const names = JSON.stringify(devices.map(({ name }) => name));
  if (drawn[list.id] !== names) {
    list.replaceChildren(...devices.map(() => template.content.firstElementChild.cloneNode(true)));
    if (!devices.length) list.textContent = none;
    drawn[list.id] = names;
  }
  devices.forEach((device, index) => {
    const row = list.children[index];
    row.setAttribute("aria-label", device.name);
    row.querySelector("strong").textContent = device.name;
    row.querySelector(".aside").textContent = fill(row, device);
  });
}

function fillKit(row, { name, players, layout, muted }) {
  for (const button of row.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === layout);
    button.onclick = () => command("layout", [name, button.value === layout ? null : button.value]);
  }
  const who = players.length ? `Player${players.length > 1 ? "s" : ""} ${players.join(", ")}` : "Not played yet";
  return [who, !layout && "The box guesses", muted && `${muted} muted`].filter(Boolean).join(" · ");
}

function fillInput(row, { name, chosen, fixed }) {
  const button = row.querySelector("button");
  button.hidden = fixed;
  button.setAttribute("aria-pressed", chosen);
  button.onclick = () => command("switches", [name, !chosen]);
  return fixed ? "Switches, as the settings say" : chosen ? "Its keys and buttons play" : "It does not play";
}

document.addEventListener("report", ({ detail: report }) => {
  if (!report) return;
  const { devices, inputs, muting } = report.seating;
  drawList(byId("kits"), byId("kit"), devices, "None is plugged in.", fillKit);
  drawList(byId("inputs"), byId("input"), inputs, "None is plugged in.", fillInput);
  byId("mute").setAttribute("aria-pressed", muting);
  const words = muting ? "Now hit the pad that is to be silent." : "A pad that sounds unasked can be muted.";
  if (byId("muting").textContent !== words) byId("muting").textContent = words;
});
byId("mute").onclick = () => command("mute", true);
byId("unmute").onclick = () => command("mute", false);
