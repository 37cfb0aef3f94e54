// Asks each player of a new session in turn for one hit, and gives them the pad that they hit.
import { say } from "./console.js";
import { post } from "./saving.js";

const buttons = [...document.querySelectorAll("[data-confirm]")];
const asking = document.getElementById("asking");
let asked = null; // the button of the player whom the box is waiting for, and the count of hits until then

async function ask(button, mode) {
  asked = null;
  for (const other of buttons) other.setAttribute("aria-pressed", other === button);
  if (!button) {
    await post("/wish", { wish: "mode", value: mode }); // starts afresh, so that these hits are in no report
    return void (asking.textContent = "Every pad is confirmed.");
  }
  const answer = await post("/wish", { wish: "assign", value: Number(button.dataset.confirm) });
  if (!answer.ok) return say(answer.error);
  asked = { button, hits: answer.hits, isSeen: false };
  asking.textContent = `${button.dataset.code}, hit your pad.`;
}

document.addEventListener("report", ({ detail: report }) => {
  if (!asked || !report) return;
  const { button } = asked;
  const seat = Number(button.dataset.confirm);
  if (report.assigning === seat) return void (asked.isSeen = true);
  if (report.hits > asked.hits && report.assigned.includes(seat)) {
    button.classList.add("confirmed");
    button.textContent = `${button.dataset.code}: confirmed ✓`;
    ask(buttons.find((other) => !other.classList.contains("confirmed")), report.mode);
  } else if (asked.isSeen && !report.assigning) {
    button.setAttribute("aria-pressed", false);
    asking.textContent = `No hit was heard. Tap ${button.dataset.code} to try again.`;
  }
});
// Otherwise the next pad struck, whoever's it is, would go to the player who was being asked.
addEventListener("pagehide", () => asked && post("/wish", { wish: "stop_assigning" }, true));
for (const button of buttons) button.onclick = () => ask(button);
if (buttons.length) ask(buttons[0]);
