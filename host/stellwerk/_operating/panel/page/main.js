// Joins the parts of the panel. It only asks; the firmware decides.

import { Arranging } from "./arranging.js";
import { Cab } from "./cab.js";
import { byId, inputById, make, mark, say, sure } from "./dom.js";
import { Frame } from "./frame.js";
import { send, watch } from "./link.js";
import { Menu } from "./menu.js";
import { NumberedLevers } from "./numbered.js";
import { Overview } from "./overview.js";
import { Routes } from "./routes.js";
import { Sheet } from "./sheet.js";

/** @import { Answer, Ask, Choose, Named } from "./parts.js" */
/** @import { Description, Picture, Told } from "./server.js" */

const MODES = { simulation: "Simulation", board: "Real box", recording: "Recording", log: "Log" };

/** @type {Description} */
const layout = await (await fetch("layout")).json();
const isPast = ["recording", "log"].includes(layout.mode);
document.body.dataset.mode = layout.mode;
const frame = new Frame(layout.levers, ask);
const numbered = new NumberedLevers(layout.frame, ask);
frame.prepare(isPast);
const sheet = new Sheet(layout.svg, layout.arrows, choose, hover);
const overview = new Overview(sheet.svg, sheet.viewport);
const routes = new Routes(layout, sheet, setRoute);
new Arranging(layout.shapes, sheet, answer);
const menu = new Menu(layout, ask, choose);
const cab = new Cab(ask);
/** @type {Picture} */
let picture = { live: false };
/** @type {(Named & { takesExit: boolean }) | undefined} */
let chosen;
/** @type {string | undefined} */
let driven;
let told = "";

/** @type {Answer} */
function answer(reply, words = "") {
  say(byId("answer"), reply.refusal ? `Refused: ${reply.refusal}.` : words);
  byId("answer").classList.toggle("refused", Boolean(reply.refusal));
  sheet.pointAt(reply);
  return !reply.refusal;
}

/** @type {Ask} */
async function ask(words) {
  return answer(await send(words));
}

/**
 * After a refusal the signal stays chosen, so that its other routes are at hand.
 * @param {string} route
 */
async function setRoute(route) {
  const entry = chosen;
  select();
  const reply = await send(["set", route]);
  if (reply.refusal && !chosen && routes.from(entry).length > 1) select(entry, false);
  answer(reply, `Route ${route} is set.`);
}

/** @param {Named} [element] */
function select(element, takesExit = true) {
  chosen = element && { kind: element.kind, name: element.name, takesExit };
  if (chosen?.kind === "train") driven = chosen.name;
  if (chosen?.kind === "points") frame.bringIntoView(chosen.name);
  const exits = takesExit
    ? routes.from(chosen).map(([, , exit]) => sheet.named(exit, ["signal", "end"]))
    : [];
  sheet.highlight("exit", exits);
  routes.list(chosen);
  answer({}, chosen && exits.length ? `Now choose an exit for signal ${chosen.name}.` : "");
  if (picture.live) show(picture);
}

/** @type {Choose} */
function choose(element) {
  const { ways, route } = routes.meant(chosen?.takesExit ? chosen : undefined, element);
  const isAgain =
    chosen?.takesExit && element?.kind === chosen.kind && element.name === chosen.name;
  if (route) setRoute(route);
  else if (element && ways.length)
    answer({}, `There are ${ways.length} ways to ${element.name}. Choose one from the list.`);
  else select(isAgain ? undefined : element);
}

/** @type {Choose} */
function hover(element) {
  routes.preview(routes.meant(chosen?.takesExit ? chosen : undefined, element).route);
}

/** @param {Told[]} events */
function showEvents(events) {
  const key = JSON.stringify(events);
  if (key === told) return;
  told = key;
  const lines = events.toReversed().map(([seconds, kind, text]) => {
    const line = make("li", text, { class: ["alarm", "fault"].includes(kind) ? kind : "" });
    line.prepend(make("span", `${seconds.toFixed(1)} s`));
    return line;
  });
  byId("events").replaceChildren(...lines);
  if (layout.mode === "log") sheet.pointAt(picture);
}

/** @param {Picture} latest */
function show(latest) {
  picture = latest;
  document.body.classList.toggle("stale", !picture.live);
  say(
    byId("trouble"),
    picture.trouble || (picture.starting_up ? "The box is in its start-up hold." : ""),
  );
  sheet.show(picture);
  overview.show(picture);
  frame.show(picture);
  numbered.show(picture);
  cab.show(picture.trains?.find(({ name }) => name === driven));
  menu.show(chosen, picture);
  sheet.highlight("chosen", chosen ? [sheet.get(chosen.kind, chosen.name)] : []);
  if (!picture.live) return;
  say(byId("clock"), `${picture.seconds.toFixed(1)} s`);
  mark(byId("scrubber"), "max", `${picture.steps ?? 0}`);
  for (const each of byId("speeds").querySelectorAll("button"))
    mark(each, "aria-pressed", `${Number(each.dataset.speed) === picture.speed}`);
  showEvents(picture.events);
}

document.title = `${layout.name} – Stellwerk`;
say(byId("name"), layout.name);
say(byId("mode"), MODES[layout.mode]);
byId("speeds").addEventListener("click", ({ target }) => {
  const { speed } = sure(HTMLElement, target).dataset;
  if (speed) ask(["speed", speed]);
});
byId("scrubber").addEventListener("input", () => send(["seek", inputById("scrubber").value]));
addEventListener("keydown", ({ key }) => key === "Escape" && choose());
watch(show);
