// The block instruments: a needle for each direction of each line, its keys, and its bell.

import { BlockBell } from "./block-bell.js";
import { button, byId, draw, make, mark, say } from "./dom.js";
import { mayDiscard } from "./question.js";

/** @import { Ask } from "./parts.js" */
/** @import { BlockLine, Description, Picture } from "./server.js" */

/** @type {Record<string, string>} */
const READINGS = {
  normal: "Normal",
  offered: "Offered",
  clear: "Line clear",
  train: "Train on line",
  unknown: "Unknown",
};
const CODES = [
  ["1", "Call attention"],
  ["3-1", "Is line clear? Passenger"],
  ["3", "Is line clear? Goods"],
  ["2", "Train entering section"],
  ["2-1", "Train out of section"],
  ["3-5", "Cancelling"],
];

/** @param {string} direction */
function dial(direction) {
  const face = draw("svg", { viewBox: "-50 -46 100 50", "aria-hidden": "true" });
  face.append(
    draw("path", { class: "face", d: "M-48 2V-12A48 32 0 0 1 48 -12V2Z" }),
    draw("path", { class: "train", d: "M-44 -14A44 28 0 0 1 -16 -38L-6 -12Z" }),
    draw("path", { class: "clear", d: "M44 -14A44 28 0 0 0 16 -38L6 -12Z" }),
    draw("path", { class: "needle", d: "M-2.5 -2L0 -40L2.5 -2Z" }),
  );
  const figure = make("figure", "", { "data-direction": direction });
  figure.append(face, make("figcaption"));
  return figure;
}

class Instrument {
  /**
   * @param {string} name
   * @param {BlockLine} line
   * @param {BlockBell} bell
   * @param {Ask} ask
   */
  constructor(name, line, bell, ask) {
    this.bell = bell;
    this.box = make("div", "", {
      class: "instrument",
      role: "group",
      "aria-label": `Line ${name}`,
    });
    this.dials = make("div", "", { class: "dials" });
    if (line.sends) this.dials.append(dial("going"));
    if (line.receives) this.dials.append(dial("coming"));
    this.token = make("span", "", { class: "token" });
    this.token.hidden = line.kind !== "token";
    this.train = make("span", "", { class: "expected" });
    const head = make("div", "", { class: "heading" });
    head.append(make("strong", name), this.token, this.train, bell.gong);
    const side = make("div");
    side.append(head, keysOf(name, line, ask), bellKeysOf(name, bell, ask));
    this.box.append(this.dials, side);
  }

  /**
   * @param {import("./server.js").Instrument | undefined} state
   * @param {string | undefined} train The name of one that is to come.
   */
  show(state, train) {
    for (const figure of this.dials.children) {
      const isGoing = figure.getAttribute("data-direction") === "going";
      const reading = (isGoing ? state?.going : state?.coming) ?? "unknown";
      mark(figure, "data-state", reading);
      say(figure.children[1], `${isGoing ? "Going" : "Coming"}: ${READINGS[reading]}`);
    }
    say(this.train, train ? `Expects ${train}` : "");
    say(this.token, state ? `Token ${state.token}` : "");
    mark(this.box, "title", state?.words ?? "");
    this.box.classList.toggle("unlinked", !state?.is_linked);
  }
}

/**
 * @param {string} name
 * @param {BlockLine} line
 * @param {Ask} ask
 */
function keysOf(name, line, ask) {
  const [keys, isByHand] = [make("div", "", { class: "only-live" }), line.kind !== "automatic"];
  const offered = { Offer: isByHand && line.sends, Accept: isByHand && line.receives };
  for (const [text, isThere] of Object.entries({
    ...offered,
    Arrived: line.receives,
    Withdraw: isByHand,
  }))
    if (isThere) keys.append(button(text, () => ask([text.toLowerCase(), name])));
  const question = `Release ${name}? That gives your word that no train is on it. The other box must do so too.`;
  const release = async () => (await mayDiscard(question, "Release it")) && ask(["release", name]);
  keys.append(button("Release", release));
  return keys;
}

/**
 * @param {string} name
 * @param {BlockBell} bell
 * @param {Ask} ask
 */
function bellKeysOf(name, bell, ask) {
  const [keys, codes] = [make("div", "", { class: "only-live" }), make("select")];
  codes.setAttribute("aria-label", `Bell code for ${name}`);
  codes.append(make("option", "Beat a code…", { value: "" }));
  for (const [code, words] of CODES)
    codes.append(make("option", `${code}  ${words}`, { value: code }));
  codes.addEventListener("change", () => {
    if (codes.value) ask(["beat", name, codes.value]);
    codes.value = "";
  });
  const cut = button("Break link", () => ask(["link", name, "off"]), {
    class: "only-simulation fault",
  });
  keys.append(bell.tapper, codes, cut);
  return keys;
}

export class BlockShelf {
  /** @type {Map<string, Instrument>} */
  #instruments = new Map();
  /** @type {Set<string> | undefined} */
  #rung;

  /**
   * @param {Description} layout
   * @param {Ask} ask
   */
  constructor(layout, ask) {
    for (const [number, [name, line]] of Object.entries(layout.block_lines).entries()) {
      const bell = new BlockBell(number, (code) => ask(["beat", name, code]));
      this.#instruments.set(name, new Instrument(name, line, bell, ask));
    }
    byId("shelf").append(...[...this.#instruments.values()].map(({ box }) => box));
    byId("shelf").hidden = !this.#instruments.size;
  }

  /** @param {Picture} picture */
  show({ blocks, desk, register, steps }) {
    for (const [name, instrument] of this.#instruments)
      instrument.show(blocks?.[name], desk?.expected[name]);
    if (!register) return;
    // What rang before this page was opened is past, and so is all of a recording.
    for (const entry of this.#rung && steps === undefined ? register : []) {
      const [, line, , beats] = entry;
      if (beats && !this.#rung?.has(`${entry}`)) this.#instruments.get(line)?.bell.ring(beats);
    }
    this.#rung = new Set(register.map(String));
  }
}
