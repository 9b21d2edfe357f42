// The track diagram: shows each picture, and says what is chosen on it.

import { byId, draw, mark, shapesIn, sure } from "./dom.js";
import { Viewport } from "./viewport.js";

/** @import { Choose, Named } from "./parts.js" */
/** @import { About, Description, Picture, Way } from "./server.js" */

const WITH_STATES = ["section", "signal", "crossing", "points", "deck"];

export class Sheet {
  /** @type {Map<string, SVGGraphicsElement>} */
  #elements = new Map();
  #traced = draw("path", { class: "traced" });
  #pointer = draw("path", { class: "pointer", d: "M0 -9l-11 -19h7v-14h8v14h7z" });
  /** @type {Choose} */
  onChoose = () => {};
  /** @type {Choose} */
  onHover = () => {};

  /**
   * @param {string} svgText
   * @param {Description["arrows"]} arrows
   */
  constructor(svgText, arrows) {
    const sheet = byId("sheet");
    this.svg = sure(
      SVGSVGElement,
      new DOMParser().parseFromString(svgText, "image/svg+xml").documentElement,
    );
    sheet.prepend(this.svg);
    this.viewport = new Viewport(sheet, this.svg);
    this.legs = shapesIn(this.svg, "[data-leg]");
    this.spokes = shapesIn(this.svg, "[data-deck]");
    for (const element of shapesIn(this.svg, "[data-kind]")) this.add(element);
    this.svg.addEventListener(
      "click",
      (event) => this.viewport.wasDragged || this.onChoose(meantBy(event)),
    );
    for (const kind of ["pointerover", "focusin"]) {
      this.svg.addEventListener(kind, (event) => this.onHover(meantBy(event)));
    }
    this.svg.prepend(this.#traced);
    this.arrows = arrows.map(([[x, y], turn]) => {
      const group = draw("g", { transform: `translate(${x} ${y}) rotate(${turn})` });
      this.svg.append(group);
      return group.appendChild(draw("path", { class: "direction", d: "M-9 -9l20 9l-20 9l5 -9z" }));
    });
    this.svg.addEventListener(
      "keydown",
      (event) => ["Enter", " "].includes(event.key) && this.onChoose(meantBy(event)),
    );
    this.svg.addEventListener(
      "keyup",
      ({ key, target }) => key === "Tab" && this.viewport.reveal(sure(Element, target)),
    );
  }

  names() {
    return [...this.#elements.values()].map(nameOf);
  }

  /**
   * @param {string} kind
   * @param {string} name
   */
  get(kind, name) {
    return this.#elements.get(`${kind} ${name}`);
  }

  /** @param {string} name */
  named(name, kinds = ["signal", "points", "deck", "section", "train", "end"]) {
    return kinds.map((kind) => this.get(kind, name)).find(Boolean);
  }

  /**
   * @param {string} className
   * @param {(Element | undefined)[]} elements
   */
  highlight(className, elements) {
    for (const element of shapesIn(this.svg, `.${className}`)) element.classList.remove(className);
    for (const element of elements) element?.classList.add(className);
  }

  /**
   * Each way is a piece, and the two joints between which it is passed.
   * @param {Way[]} ways
   */
  trace(ways) {
    const passed = new Map(ways.map(([piece, ...joints]) => [piece, joints.slice(0, 2)]));
    const rails = ways.length ? shapesIn(this.svg, ".rail") : [];
    const own = rails.filter(({ dataset: { piece = "", joint = "" } }) =>
      passed.get(piece)?.includes(joint),
    );
    mark(this.#traced, "d", own.map((rail) => rail.getAttribute("d")).join(""));
  }

  /** @param {About} about */
  pointAt({ element: name = "", reason = "" }) {
    const kinds = /^(points|deck)/.test(reason)
      ? ["points", "deck"]
      : ["section", "signal", "points", "crossing", "deck"];
    const element = this.named(name, kinds);
    this.#pointer.remove();
    if (!element) return;
    this.viewport.reveal(element);
    const { x, y } = this.viewport.middleOf(element);
    mark(this.#pointer, "transform", `translate(${x} ${y})`);
    mark(this.#pointer, "data-at", name);
    this.svg.append(this.#pointer);
  }

  /** @param {Picture} picture */
  show(picture) {
    for (const element of this.#elements.values()) {
      const { kind, name } = nameOf(element);
      if (WITH_STATES.includes(kind)) {
        const state = stateOf({ kind, name }, picture) ?? "unknown";
        mark(element, "data-state", state);
        mark(element, "aria-label", `${kind} ${name}, ${state}`);
      }
    }
    for (const leg of this.legs) {
      const points = picture.points?.[leg.dataset.points ?? ""];
      const isSet =
        !points ||
        points.state === "unknown" ||
        (points.window.startsWith("white") && points.lever === leg.dataset.leg);
      mark(leg, "data-state", isSet ? "set" : "unset");
    }
    for (const spoke of this.spokes) {
      const { deck = "", joint = "" } = spoke.dataset;
      mark(spoke, "data-state", picture.decks?.[deck].joints.includes(joint) ? "set" : "unset");
    }
    for (const [at, arrow] of this.arrows.entries()) {
      mark(arrow, "transform", `scale(${picture.directions?.[at] ?? 0})`);
    }
  }

  /** @param {SVGGraphicsElement} element */
  add(element) {
    const { kind, name } = nameOf(element);
    this.#elements.set(`${kind} ${name}`, element);
    mark(element, "tabindex", "0");
    mark(element, "role", "button");
    mark(element, "aria-label", `${kind} ${name}`);
  }

  /**
   * @param {string} kind
   * @param {string} name
   */
  remove(kind, name) {
    this.get(kind, name)?.remove();
    this.#elements.delete(`${kind} ${name}`);
  }
}

/**
 * @param {SVGElement} element
 * @returns {Named}
 */
function nameOf({ dataset: { kind = "", name = "" } }) {
  return { kind, name };
}

/** @param {Event} event */
function meantBy({ target }) {
  const element = sure(Element, target).closest("[data-kind]");
  return element ? nameOf(sure(SVGElement, element)) : undefined;
}

/**
 * @param {Named} element
 * @param {Picture} picture
 */
function stateOf({ kind, name }, { points, sections, signals, crossings, decks }) {
  if (kind === "deck") return decks?.[name].state;
  if (kind === "points") return points?.[name].state;
  return { section: sections, signal: signals, crossing: crossings }[kind]?.[name];
}
