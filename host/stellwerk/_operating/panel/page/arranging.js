// Lets the drawing be dragged into shape. The server keeps it in the layout file.

import { byId, draw, mark } from "./dom.js";
import { post } from "./link.js";

/** @import { Answer } from "./parts.js" */
/** @import { Place, Shape } from "./server.js" */
/** @import { Sheet } from "./sheet.js" */

const GRID = 8;
const JOINS_WITHIN = 12;

export class Arranging {
  #layer = draw("g", { class: "arranged" });
  /** @type {Shape[]} */
  #shapes = [];
  /** @type {Place[] | undefined} */
  #dragged;

  /**
   * @param {Shape[]} shapes
   * @param {Sheet} sheet
   * @param {Answer} answer
   */
  constructor(shapes, sheet, answer) {
    this.viewport = sheet.viewport;
    const begin = () => {
      this.#shapes = shapes.map(([name, kind, places]) => [
        name,
        kind,
        places.map(([x, y]) => [Math.round(x), Math.round(y)]),
      ]);
      sheet.svg.append(this.#layer);
      document.body.classList.add("arranging");
      answer(
        {},
        "Drag a dot to move it, or a hollow one to bend the track. Ends that meet are joined.",
      );
      this.#redraw();
    };
    const end = () => {
      this.#layer.remove();
      document.body.classList.remove("arranging");
      answer({});
    };
    const save = async () => {
      const reply = await post(
        "positions",
        Object.fromEntries(this.#shapes.map(([name, , places]) => [name, places])),
      );
      if (answer(reply)) location.reload();
    };
    byId("arrange").addEventListener("click", begin);
    byId("give-up").addEventListener("click", end);
    byId("keep").addEventListener("click", save);
    addEventListener("pointermove", (event) => this.#move(event));
    for (const kind of ["pointerup", "pointercancel"]) {
      addEventListener(kind, () => {
        this.#dragged = undefined;
      });
    }
  }

  #redraw() {
    const lines = [];
    const handles = [];
    /** @type {Map<string, Place[]>} */
    const joined = new Map();
    for (const [, kind, places] of this.#shapes) {
      const strokes =
        kind === "track" ? [places] : places.slice(0, -1).map((place) => [places.at(-1), place]);
      lines.push(...strokes.map((stroke) => `M${stroke.join("L")}`));
      for (const place of places)
        joined.set(`${place}`, [...(joined.get(`${place}`) ?? []), place]);
      for (let at = 1; kind === "track" && at < places.length; at++) {
        const [[x, y], [endX, endY]] = [places[at - 1], places[at]];
        /** @type {Place} */
        const bend = [Math.round((x + endX) / 2), Math.round((y + endY) / 2)];
        const insert = () => {
          places.splice(at, 0, bend);
          return [bend];
        };
        if (Math.hypot(endX - x, endY - y) > 5 * GRID)
          handles.push(this.#handle(bend, "bend", insert));
      }
    }
    for (const places of joined.values())
      handles.push(this.#handle(places[0], "corner", () => places));
    this.#layer.replaceChildren(draw("path", { d: lines.join("") }), ...handles);
  }

  /**
   * @param {Place} place
   * @param {string} kind
   * @param {() => Place[]} take
   */
  #handle([cx, cy], kind, take) {
    const handle = draw("circle", { cx, cy, r: 7 });
    mark(handle, "class", kind);
    handle.addEventListener("pointerdown", (event) => {
      event.stopPropagation();
      handle.releasePointerCapture(event.pointerId);
      this.#dragged = take();
    });
    return handle;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const dragged = this.#dragged;
    if (!dragged) return;
    const { x, y } = this.viewport.at(event);
    const others = this.#shapes.flatMap(([, , places]) =>
      places.some((place) => dragged.includes(place)) ? [] : places,
    );
    const all = this.#shapes
      .flatMap(([, , places]) => places)
      .filter((place) => !dragged.includes(place));
    /** @type {(wanted: number, axis: 0 | 1) => number} */
    const inLine = (wanted, axis) =>
      all.find((place) => Math.abs(place[axis] - wanted) < GRID / 2)?.[axis] ??
      GRID * Math.round(wanted / GRID);
    const met = others.find(
      ([otherX, otherY]) => Math.hypot(otherX - x, otherY - y) < JOINS_WITHIN,
    );
    const place = met ?? [inLine(x, 0), inLine(y, 1)];
    for (const each of dragged) each.splice(0, 2, ...place);
    this.#redraw();
  }
}
