// Pans and zooms the diagram, by mouse, touch and keys.

import { byId, mark, placeIn, shapesIn } from "./dom.js";

/** @import { Area, Point } from "./parts.js" */

const DRAG_FROM_PX = 6;
const STEP = 1.4;
// Labels are 12 units high, so from this scale on they have 11 px.
const READABLE = 0.92;
const LARGEST_AT_FIRST = 1.7;
const LARGEST = 5;
const FAR_OUT = 0.7;

export class Viewport {
  /** @type {Map<number, PointerEvent>} */
  #pointers = new Map();
  #draggedPx = 0;
  #isUntouched = true;
  scale = 1;
  /** @type {Point} */
  middle = { x: 0, y: 0 };
  /** @type {Area} */
  view = { x: 0, y: 0, width: 0, height: 0 };
  onChange = () => {};

  /**
   * @param {HTMLElement} sheet
   * @param {SVGSVGElement} svg
   */
  constructor(sheet, svg) {
    this.svg = svg;
    const { x, y, width, height } = svg.viewBox.baseVal;
    this.whole = { x, y, width, height };
    svg.addEventListener("pointerdown", (event) => this.#press(event));
    addEventListener("pointermove", (event) => this.#move(event));
    addEventListener("pointerup", (event) => this.#pointers.delete(event.pointerId));
    addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(STEP ** -Math.sign(event.deltaY), this.at(event));
    });
    sheet.addEventListener("keydown", (event) => this.#key(event));
    byId("zoom-in").addEventListener("click", () => this.zoom(STEP));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / STEP));
    byId("zoom-all").addEventListener("click", () => this.#showAll());
    this.#open();
    new ResizeObserver(() => (this.#isUntouched ? this.#open() : this.#apply())).observe(sheet);
  }

  get wasDragged() {
    return this.#draggedPx > DRAG_FROM_PX;
  }

  /** @param {number} by */
  zoom(by, about = this.middle) {
    const scale = Math.min(Math.max(this.scale * by, Math.min(this.#fit() / 2, READABLE)), LARGEST);
    const share = this.scale / scale;
    this.scale = scale;
    this.goTo({
      x: about.x - (about.x - this.middle.x) * share,
      y: about.y - (about.y - this.middle.y) * share,
    });
  }

  /** @param {Point} middle */
  goTo({ x, y }) {
    this.middle = { x, y };
    this.#isUntouched = false;
    this.#apply();
  }

  /** @param {{ clientX: number, clientY: number }} event */
  at(event) {
    return placeIn(this.svg, event);
  }

  /** @param {Element} element */
  middleOf(element) {
    const box = element.getBoundingClientRect();
    return this.at({ clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 });
  }

  /**
   * Brings it into sight, at a size that can be read.
   * @param {Element} element
   */
  reveal(element) {
    const [box, frame] = [element, this.svg].map((each) => each.getBoundingClientRect());
    const isOut =
      box.right < frame.left ||
      box.left > frame.right ||
      box.bottom < frame.top ||
      box.top > frame.bottom;
    if (isOut || this.scale < 0.6) {
      const place = this.middleOf(element);
      this.scale = Math.max(this.scale, READABLE);
      this.goTo(place);
    }
  }

  #size() {
    const { width, height } = this.svg.getBoundingClientRect();
    return { width: Math.max(width, 1), height: Math.max(height, 1) };
  }

  #fit() {
    const { width, height } = this.#size();
    return Math.min(width / this.whole.width, height / this.whole.height);
  }

  // What does not fit opens where most of its points are.
  #open() {
    this.scale = Math.min(Math.max(this.#fit(), READABLE), LARGEST_AT_FIRST);
    const [size, whole] = [this.#size(), this.whole];
    const places = shapesIn(this.svg, '[data-kind="points"]').map(
      (each) => each.transform.baseVal[0].matrix,
    );
    /** @param {DOMMatrix} place */
    const inSight = ({ e, f }) =>
      places.filter(
        (other) =>
          2 * this.scale * Math.abs(other.e - e) < size.width &&
          2 * this.scale * Math.abs(other.f - f) < size.height,
      );
    const most = places
      .map(inSight)
      .reduce((best, each) => (each.length > best.length ? each : best), []);
    /** @type {(wanted: number, start: number, length: number, room: number) => number} */
    const within = (wanted, start, length, room) =>
      length <= room || !most.length
        ? start + length / 2
        : Math.min(Math.max(wanted / most.length, start + room / 2), start + length - room / 2);
    this.middle = {
      x: within(
        most.reduce((sum, { e }) => sum + e, 0),
        whole.x,
        whole.width,
        size.width / this.scale,
      ),
      y: within(
        most.reduce((sum, { f }) => sum + f, 0),
        whole.y,
        whole.height,
        size.height / this.scale,
      ),
    };
    this.#apply();
  }

  #showAll() {
    this.scale = this.#fit();
    this.goTo({ x: this.whole.x + this.whole.width / 2, y: this.whole.y + this.whole.height / 2 });
  }

  #apply() {
    const size = this.#size();
    const [width, height] = [size.width / this.scale, size.height / this.scale];
    this.view = { x: this.middle.x - width / 2, y: this.middle.y - height / 2, width, height };
    mark(this.svg, "viewBox", Object.values(this.view).join(" "));
    this.svg.classList.toggle("far", this.scale < FAR_OUT);
    this.onChange();
  }

  /**
   * @param {number} rightPx
   * @param {number} downPx
   */
  #pan(rightPx, downPx) {
    this.goTo({ x: this.middle.x + rightPx / this.scale, y: this.middle.y + downPx / this.scale });
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (!this.#pointers.size) this.#draggedPx = 0;
    this.#pointers.set(event.pointerId, event);
    this.#isUntouched = false;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    this.#pointers.set(event.pointerId, event);
    /** @type {(a: PointerEvent, b: PointerEvent) => number} */
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const other = [...this.#pointers.values()].find((each) => each !== event);
    this.#draggedPx += apart(before, event);
    if (other) this.zoom(apart(event, other) / apart(before, other) || 1, this.at(other));
    else if (this.wasDragged)
      this.#pan(before.clientX - event.clientX, before.clientY - event.clientY);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const action = {
      ArrowLeft: () => this.#pan(-80, 0),
      ArrowRight: () => this.#pan(80, 0),
      ArrowUp: () => this.#pan(0, -80),
      ArrowDown: () => this.#pan(0, 80),
      "+": () => this.zoom(STEP),
      "=": () => this.zoom(STEP),
      "-": () => this.zoom(1 / STEP),
      0: () => this.#showAll(),
    }[event.key];
    if (action && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
    }
  }
}
