// Joins the parts of the panel. It only asks; the firmware decides.

import { Cab } from "./cab.js";
import { byId, make, mark, say } from "./dom.js";
import { Frame } from "./frame.js";
import { send, watch } from "./link.js";
import { Menu } from "./menu.js";
import { NumberedLevers } from "./numbered.js";
import { Sheet } from "./sheet.js";

const MODES = { simulation: "Simulation", board: "Real box", recording: "Recording", log: "Log" };

const layout = await (await fetch("layout")).json();
const isPast = ["recording", "log"].includes(layout.mode);
const sheet = new Sheet(layout.svg, choose);
const frame = new Frame(layout.levers, ask);
const numbered = new NumberedLevers(layout.frame, ask);
const menu = new Menu(layout, ask, choose);
const cab = new Cab(ask);
let picture = { live: false };
let chosen;
let driven;
let told = "";

function answer(reply, words = "") {
  say(byId("answer"), reply.refusal ? `Refused: ${reply.refusal}.` : words);
  byId("answer").classList.toggle("refused", Boolean(reply.refusal));
  sheet.pointAt(reply);
  return !reply.refusal;
}

async function ask(words) {
  return answer(await send(words));
}

function routesFrom(element) {
  return element?.kind === "signal" && !isPast ? layout.routes.filter(([, entry]) => entry === element.name) : [];
}

// The straightest way is tried first, and its refusal is the one that is shown. A shunt is never
// set in place of a main route: the signal's menu offers it.
async function setRoute(routes) {
  const mains = routes.filter(([route]) => !layout.shunts.includes(route));
  let first;
  for (const [route] of mains.length ? mains : routes) {
    const reply = await send(["set", route]);
    if (!reply.refusal) return answer(reply, `Route ${route} is set.`);
    first ??= reply;
  }
  return answer(first);
}

function choose(element) {
  const isExit = ["signal", "end"].includes(element?.kind);
  const routes = routesFrom(chosen).filter(([, , exit]) => isExit && exit === element.name);
  const isAgain = element?.kind === chosen?.kind && element?.name === chosen?.name;
  chosen = routes.length || isAgain || !element ? undefined : { kind: element.kind, name: element.name };
  if (chosen?.kind === "train") driven = chosen.name;
  if (chosen?.kind === "points") frame.bringIntoView(chosen.name);
  const exits = routesFrom(chosen).map(([, , exit]) => sheet.named(exit, ["signal", "end"]));
  sheet.highlight("exit", exits);
  answer({}, exits.length ? `Now choose an exit for signal ${chosen.name}.` : "");
  if (routes.length) setRoute(routes);
  if (picture.live) show(picture);
}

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

function show(latest) {
  picture = latest;
  document.body.classList.toggle("stale", !picture.live);
  say(byId("trouble"), picture.trouble || (picture.starting_up ? "The box is in its start-up hold." : ""));
  sheet.show(picture);
  frame.show(picture);
  numbered.show(picture);
  cab.show(picture.trains?.find(({ name }) => name === driven));
  menu.show(chosen, picture);
  sheet.highlight("chosen", chosen ? [sheet.get(chosen.kind, chosen.name)] : []);
  if (!picture.live) return;
  say(byId("clock"), `${picture.seconds.toFixed(1)} s`);
  mark(byId("scrubber"), "max", `${picture.steps ?? 0}`);
  for (const each of byId("speeds").children) mark(each, "aria-pressed", `${Number(each.dataset.speed) === picture.speed}`);
  showEvents(picture.events);
}

document.title = `${layout.name} – Stellwerk`;
document.body.dataset.mode = layout.mode;
say(byId("name"), layout.name);
say(byId("mode"), MODES[layout.mode]);
byId("speeds").addEventListener("click", ({ target }) => target.dataset.speed && ask(["speed", target.dataset.speed]));
byId("scrubber").addEventListener("input", ({ target }) => send(["seek", target.value]));
addEventListener("keydown", ({ key }) => key === "Escape" && choose());
watch(show);
