// Joins the parts of the panel. It only asks; the firmware decides.

import { AnswerLine } from "./answer.js";
import { Arranging } from "./arranging.js";
import { Automatic } from "./automatic.js";
import { BlockShelf } from "./block-shelf.js";
import { Cab } from "./cab.js";
import { Choice } from "./choice.js";
import { Clock } from "./clock.js";
import { byId, make, say } from "./dom.js";
import { Events } from "./events.js";
import { Finder } from "./finder.js";
import { Frame } from "./frame.js";
import { TrainGraph } from "./graph.js";
import { fetchLayout, Link } from "./link.js";
import { recall, remember } from "./memory.js";
import { Menu } from "./menu.js";
import { Names } from "./names.js";
import { Notices } from "./notices.js";
import { NumberedLevers } from "./numbered.js";
import { Overview } from "./overview.js";
import { Register } from "./register.js";
import { Run } from "./run.js";
import { Sheet } from "./sheet.js";
import { Throttle } from "./throttle.js";
import { Trains } from "./trains.js";

/** @import { Ask, Part } from "./parts.js" */
/** @import { Picture } from "./server.js" */

const MODES = { simulation: "Simulation", board: "Real box", recording: "Recording", log: "Log" };

const layout = await fetchLayout((trouble) => say(byId("trouble"), trouble));
document.title = `${layout.name} – Stellwerk`;
document.body.dataset.mode = layout.mode;
say(byId("name"), layout.name);
say(byId("mode"), MODES[layout.mode]);
byId("boxes").hidden = layout.boxes.length < 2;
for (const [name, href, isThisOne] of layout.boxes)
  byId("boxes").append(make("a", name, { href, class: "button", "aria-current": `${isThisOne}` }));

const link = new Link(layout.edition);
const sheet = new Sheet(layout.svg, layout.arrows);
const answer = new AnswerLine(sheet);
/** @type {Ask} */
const ask = async (words) => answer.reply(await link.send(words));
const choice = new Choice(layout, sheet, link, answer);
const frame = new Frame(layout.levers, ask, choice);
const numbered = new NumberedLevers(layout.frame, ask);
frame.prepare(["recording", "log"].includes(layout.mode));
const arranging = new Arranging(layout, sheet, answer);
const run = new Run(layout, ask, answer);
new Finder(layout, sheet, choice, answer);
new TrainGraph(link);

/** @type {Part[]} */
const parts = [
  run,
  sheet,
  new Trains(sheet),
  new Names(layout, sheet),
  new Overview(sheet.svg, sheet.viewport),
  frame,
  numbered,
  new BlockShelf(layout, ask),
  new Register(layout, ask),
  choice,
  answer,
  new Cab(ask, choice),
  new Throttle(ask, choice, sheet),
  new Menu(layout, ask, choice, run),
  new Automatic(layout, ask, choice, answer),
  new Notices(sheet, choice, ask),
  new Events(layout, sheet),
  new Clock(ask),
];

/** @param {Picture} picture */
function show(picture) {
  document.body.classList.toggle("stale", !picture.live);
  for (const part of parts) part.show(picture);
}

/** @param {boolean} isRestart */
function renew(isRestart) {
  if (arranging.hasMoves) return;
  link.stop();
  remember("restarted", isRestart);
  location.reload();
}

if (recall("restarted")) answer.tell("The server has started again, so this page has too.");
remember("restarted", false);
link.watch(show, renew);
