// The track diagram: shows each picture, and says what is chosen on it.

import { byId, draw, make, mark } from "./dom.js";
import { Viewport } from "./viewport.js";

const KINDS = { sections: "section", signals: "signal", crossings: "crossing" };

export class Sheet {
  #elements = new Map();
  #traced = draw("path", { class: "traced" });
  #pointer = draw("path", { class: "pointer", d: "M0 -9l-11 -19h7v-14h8v14h7z" });

  constructor(svgText, arrows, onChoose, onHover) {
    const sheet = byId("sheet");
    this.svg = new DOMParser().parseFromString(svgText, "image/svg+xml").documentElement;
    sheet.prepend(this.svg);
    this.viewport = new Viewport(sheet, this.svg);
    this.legs = [...this.svg.querySelectorAll("[data-leg]")];
    this.svg.querySelectorAll("[data-kind]").forEach((element) => this.#add(element));
    const choose = ({ target }) => onChoose(target.closest("[data-kind]")?.dataset);
    this.svg.addEventListener("click", (event) => this.viewport.wasDragged || choose(event));
    for (const kind of ["pointerover", "focusin"]) {
      this.svg.addEventListener(kind, ({ target }) => onHover(target.closest("[data-kind]")?.dataset));
    }
    this.svg.prepend(this.#traced);
    this.arrows = arrows.map(([[x, y], turn]) => {
      const group = draw("g", { transform: `translate(${x} ${y}) rotate(${turn})` });
      this.svg.append(group);
      return group.appendChild(draw("path", { class: "direction", d: "M-9 -9l20 9l-20 9l5 -9z" }));
    });
    this.svg.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && choose(event));
    this.svg.addEventListener("keyup", ({ key, target }) => key === "Tab" && this.viewport.reveal(target));

    const names = [...this.#elements.values()].map(({ dataset }) => `${dataset.kind} ${dataset.name}`);
    byId("names").append(...names.map((value) => make("option", "", { value })));
    byId("find").addEventListener("change", ({ target }) => {
      const found = this.#elements.get(target.value) ?? this.named(target.value);
      if (!found) return;
      target.value = "";
      this.viewport.reveal(found);
      found.focus();
      onChoose(found.dataset);
    });
  }

  get(kind, name) {
    return this.#elements.get(`${kind} ${name}`);
  }

  named(name, kinds = ["signal", "points", "section", "train", "end"]) {
    return kinds.map((kind) => this.get(kind, name)).find(Boolean);
  }

  highlight(className, elements) {
    this.svg.querySelectorAll(`.${className}`).forEach((element) => element.classList.remove(className));
    elements.forEach((element) => element?.classList.add(className));
  }

  // Each way is a piece, and the two joints between which it is passed.
  trace(ways) {
    const passed = new Map(ways.map(([piece, ...joints]) => [piece, joints.slice(0, 2)]));
    const rails = ways.length ? [...this.svg.querySelectorAll(".rail")] : [];
    const own = rails.filter(({ dataset }) => passed.get(dataset.piece)?.includes(dataset.joint));
    mark(this.#traced, "d", own.map((rail) => rail.getAttribute("d")).join(""));
  }

  pointAt({ element: name, reason = "" }) {
    const kinds = reason.startsWith("points") ? ["points"] : ["section", "signal", "points", "crossing"];
    const element = this.named(name, kinds);
    this.#pointer.remove();
    if (!element) return;
    this.viewport.reveal(element);
    const { x, y } = this.viewport.middleOf(element);
    mark(this.#pointer, "transform", `translate(${x} ${y})`);
    mark(this.#pointer, "data-at", name);
    this.svg.append(this.#pointer);
  }

  show(picture) {
    for (const element of this.#elements.values()) {
      const { kind, name } = element.dataset;
      const state = kind === "points" ? picture.points?.[name].state : picture[`${kind}s`]?.[name];
      if (kind === "points" || `${kind}s` in KINDS) {
        mark(element, "data-state", state ?? "unknown");
        mark(element, "aria-label", `${kind} ${name}, ${state ?? "unknown"}`);
      }
    }
    for (const leg of this.legs) {
      const points = picture.points?.[leg.dataset.points];
      const isSet = !points || (points.window.startsWith("white") && points.lever === leg.dataset.leg);
      mark(leg, "data-state", isSet ? "set" : "unset");
    }
    this.arrows.forEach((arrow, at) => mark(arrow, "transform", `scale(${picture.directions?.[at] ?? 0})`));
    this.#showTrains(picture.trains ?? []);
  }

  #add(element) {
    const { kind, name } = element.dataset;
    this.#elements.set(`${kind} ${name}`, element);
    mark(element, "tabindex", "0");
    mark(element, "role", "button");
    mark(element, "aria-label", `${kind} ${name}`);
  }

  #showTrains(trains) {
    for (const element of this.svg.querySelectorAll('[data-kind="train"]')) {
      if (!trains.some(({ name }) => name === element.dataset.name)) {
        this.#elements.delete(`train ${element.dataset.name}`);
        element.remove();
      }
    }
    for (const { name, place, way } of trains) {
      const element = this.get("train", name) ?? this.#newTrain(name);
      mark(element, "transform", `translate(${place[0].toFixed(1)} ${place[1].toFixed(1)})`);
      mark(element.firstChild, "transform", `scale(${way} 1)`);
      mark(element.lastChild, "x", `${-way * (3.65 * name.length + 12)}`);
    }
  }

  #newTrain(name) {
    const element = draw("g", { "data-kind": "train", "data-name": name });
    const body = draw("path", { class: "body", d: `M0 0l-8 -9h${-7.3 * name.length - 10}v18H-8z` });
    element.append(body, draw("text", { y: 4 }, name));
    this.svg.append(element);
    this.#add(element);
    return element;
  }
}
