// What can be done with the chosen element. Faults and trains are only for a simulation.

import { button, byId, make, say, sure } from "./dom.js";
import { faultsOf } from "./faults.js";
import { NameMenu } from "./name-menu.js";
import { TrainMenu } from "./train-menu.js";

/** @import { Choice } from "./choice.js" */
/** @import { Ask, Deed, Named } from "./parts.js" */
/** @import { Run } from "./run.js" */
/** @import { Description, Picture } from "./server.js" */

const HINT = "Choose a signal and then an exit, to set a route. Choose anything else to work it.";
const IN_HAND_YARD = "They are in a hand-worked yard, so the box does not know how they lie.";

export class Menu {
  #shown = "";
  #facts = make("p");

  /**
   * @param {Description} layout
   * @param {Ask} ask
   * @param {Choice} choice
   * @param {Run} run
   */
  constructor(layout, ask, choice, run) {
    this.layout = layout;
    this.ask = ask;
    this.choice = choice;
    this.run = run;
    this.isSimulation = layout.mode === "simulation";
    this.isLive = this.isSimulation || layout.mode === "board";
    this.trains = new TrainMenu(layout, ask, choice);
    this.names = new NameMenu(layout, ask, choice);
  }

  /** @param {Picture} picture */
  show(picture) {
    const element = this.choice.chosen ?? { kind: "box", name: "" };
    this.trains.take(picture);
    this.names.take(picture);
    const facts = [...this.#factsOf(element, picture), ...this.names.factsOf(element)];
    say(this.#facts, facts.join(" "));
    // With no link, the buttons stay where they were.
    if (!picture.live && this.#shown.startsWith(JSON.stringify(element))) return;
    const deeds = this.isLive ? this.#deeds(element, picture) : [];
    const key = [element, deeds, this.trains.keyOf(element), this.names.keyOf(element)].map(
      (each) => JSON.stringify(each),
    );
    if (key.join() === this.#shown) return;
    this.#shown = key.join();
    this.#build(element, deeds);
  }

  /**
   * @param {Named} element
   * @param {Deed[]} deeds
   */
  #build(element, deeds) {
    const { kind, name } = element;
    const menu = byId("menu");
    const focused = menu.contains(document.activeElement) && document.activeElement?.textContent;
    const noun = kind === "deck" ? this.layout.decks[name].noun : kind;
    const title = kind === "box" ? "The box" : `${noun[0].toUpperCase()}${noun.slice(1)} ${name}`;
    const note = this.layout.unchecked.includes(name) ? " (unchecked)" : "";
    const rows = [
      ...this.names.rowsOf(element),
      deeds.map((deed) => this.#button(deed)),
      ...(this.isSimulation ? this.#simulated(element) : []),
    ];
    this.#facts.classList.toggle("of-train", kind === "train");
    menu.replaceChildren(make("h2", title + note), this.#facts);
    for (const row of rows.filter((buttons) => buttons.length))
      menu.appendChild(make("div")).append(...row);
    [...menu.querySelectorAll("button")].find((each) => each.textContent === focused)?.focus();

    const train = this.trains.named(element);
    const faults = this.isSimulation ? faultsOf(element, this.layout, train) : [];
    byId("faults").hidden = !faults.length;
    sure(Element, byId("faults").lastElementChild).replaceChildren(
      ...faults.map((fault) => this.#button(fault, "fault")),
    );
  }

  /** @param {Deed} deed */
  #button([text, ...words], kind = "") {
    return button(`${text}`, () => this.ask(words), { class: kind });
  }

  /** @param {Named} element */
  #yardAt({ kind, name }) {
    return this.layout.yards.find(([, signal]) => kind === "signal" && signal === name)?.[0];
  }

  /**
   * @param {Named} element
   * @param {Picture} picture
   */
  #factsOf(element, picture) {
    if (element.kind === "box") return [...(picture.lines ?? []), ...(this.isLive ? [HINT] : [])];
    if (element.kind === "train") return this.trains.factsOf(element, picture);
    if (element.kind === "deck")
      return [`It is ${picture.decks?.[element.name].words ?? "unknown"}.`];
    const yard = this.#yardAt(element) ?? "";
    const retarder = picture.retarders?.[yard];
    const levers = this.layout.worked_by
      .filter(([kind, name]) => kind === element.kind && name === element.name)
      .map(([, , lever]) => lever);
    const isPoints = element.kind === "points";
    const frame = isPoints && this.layout.ground_frames[element.name];
    const state = frame && picture.ground_frames?.[frame];
    return [
      ...(state ? [`Ground frame ${frame} is ${state}.`] : []),
      ...(isPoints && this.layout.hand_yard.includes(element.name) ? [IN_HAND_YARD] : []),
      ...(retarder ? [`The retarder of ${yard} is ${retarder}.`] : []),
      ...(levers.length ? [`Worked by lever ${levers.join(" or ")}.`] : []),
    ];
  }

  /**
   * A signaller's, so a real box takes them too.
   * @param {Named} element
   * @param {Picture} picture
   * @returns {Deed[]}
   */
  #deeds(element, picture) {
    const { kind, name } = element;
    const { routes, paths, drives, shunts } = this.layout;
    const held = routes.filter(([route]) => picture.routes?.includes(route));
    const callingOn = held
      .filter(([route, entry]) =>
        this.layout.calling_on[route]?.some(
          (road) =>
            picture.crossings?.[road] === "failed" && name === (kind === "signal" ? entry : road),
        ),
      )
      .map(([route]) => [`Call ${route} on, at walking pace`, "call-on", route]);
    if (kind === "crossing") return callingOn;
    /** @param {string} route */
    const endings = (route) => [
      [`Cancel ${route}`, "cancel", route],
      ...(shunts.includes(route) ? [[`${route} is complete`, "complete", route]] : []),
    ];
    if (kind === "signal") {
      const [yard, { opposed }] = [this.#yardAt(element), this.choice];
      /** @param {string} route */
      const release = (route) => [`Emergency release of ${route}`, "release", route];
      return [
        ...callingOn,
        ...held
          .filter(([, entry]) => entry === name)
          .flatMap(([route]) => [...endings(route), release(route)]),
        ...(opposed ? [release(opposed)] : []),
        ...(yard ? yardDeeds(yard) : this.#holds(name, picture)),
      ];
    }
    if (kind === "points") {
      if (this.layout.hand_yard.includes(name)) return [];
      const frame = this.layout.ground_frames[name];
      const throws = [
        ["Normal", "lever", name, "normal"],
        ["Reverse", "lever", name, "reverse"],
      ];
      return [
        ...(["hand", "spring"].includes(drives[name]) ? [] : throws),
        ...(frame ? [frameDeed(frame, picture)] : []),
        ["Reset", "reset", name],
      ];
    }
    if (kind === "deck") {
      const worked = [
        ...this.#moves(name, "Align", "align"),
        ["The engine is wholly on", "wholly-on", name],
      ];
      return [...(this.layout.decks[name].by_hand ? [] : worked), ["Reset", "reset", name]];
    }
    if (kind !== "section") return [];
    const isCounted = Object.hasOwn(this.layout.counted, name);
    return [
      [isCounted ? "It is empty: release it" : "Emergency release", "release", name],
      ...(isCounted ? [["Stock has been put on it", "place", name]] : []),
      ["Its stock will be lifted off", "lift", name],
      ...held
        .filter(([route]) => paths[route].some(([, , , section]) => section === name))
        .flatMap(([route]) => endings(route)),
    ];
  }

  /**
   * @param {string} deck
   * @param {string} label
   * @param {string} verb
   * @returns {Deed[]}
   */
  #moves(deck, label, verb) {
    const { stands } = this.layout.decks[deck];
    return stands.map(([stand, ...words]) => [`${label} ${stand}`, verb, deck, ...words]);
  }

  /**
   * @param {string} signal
   * @param {Picture} picture
   * @returns {Deed[]}
   */
  #holds(signal, { automatic }) {
    const { routes, shunts } = this.layout;
    const isMain = routes.some(([route, entry]) => entry === signal && !shunts.includes(route));
    if (automatic?.held.includes(signal)) return [["Lift the hold", "unhold", signal]];
    return isMain && automatic?.trains.length ? [["Hold automatic trains", "hold", signal]] : [];
  }

  /**
   * @param {Named} element
   * @returns {HTMLElement[][]}
   */
  #simulated(element) {
    const { kind, name } = element;
    const yard = this.#yardAt(element);
    if (yard) return [[this.trains.cutButton(yard)]];
    if (kind === "box") return [[button("Start again", () => this.run.startAgain())]];
    if (kind === "section") return [this.trains.placings(name)];
    if (kind === "train") return this.trains.rowsOf(element);
    if (kind === "deck" && this.layout.decks[name].by_hand)
      return [this.#moves(name, "Push to", "push").map((deed) => this.#button(deed))];
    const lies = kind === "points" && this.layout.drives[name] === "hand" ? LIES : [];
    return [lies.map((lie) => this.#button([`Pull ${lie} by hand`, "hand", name, lie]))];
  }
}

const LIES = ["normal", "reverse"];

/**
 * @param {string} frame
 * @param {Picture} picture
 */
const frameDeed = (frame, picture) =>
  picture.ground_frames?.[frame] === "given"
    ? [`Take ${frame} back`, "take", frame]
    : [`Give ${frame}`, "give", frame];

/** @param {string} yard */
const yardDeeds = (yard) => [
  ["Hold", "hold", yard],
  ["Resume", "resume", yard],
  ["Let the cut go", "reset", yard],
];
