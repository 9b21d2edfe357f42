// Pans and zooms the diagram, by mouse, touch and keys.

import { byId } from "./dom.js";

const DRAG_FROM_PX = 6;
const STEP = 1.4;
const NARROWEST = 200;

export class Viewport {
  #pointers = new Map();
  #draggedPx = 0;

  constructor(sheet, svg) {
    this.svg = svg;
    this.view = svg.viewBox.baseVal;
    this.whole = { x: this.view.x, y: this.view.y, width: this.view.width, height: this.view.height };
    svg.addEventListener("pointerdown", (event) => this.#press(event));
    addEventListener("pointermove", (event) => this.#move(event));
    for (const kind of ["pointerup", "pointercancel"]) {
      addEventListener(kind, (event) => this.#pointers.delete(event.pointerId));
    }
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(STEP ** -Math.sign(event.deltaY), this.#at(event));
    });
    sheet.addEventListener("keydown", (event) => this.#key(event));
    byId("zoom-in").addEventListener("click", () => this.zoom(STEP));
    byId("zoom-out").addEventListener("click", () => this.zoom(1 / STEP));
    byId("zoom-all").addEventListener("click", () => Object.assign(this.view, this.whole));
  }

  get wasDragged() {
    return this.#draggedPx > DRAG_FROM_PX;
  }

  zoom(by, about = this.#middle()) {
    const view = this.view;
    const width = Math.min(Math.max(view.width / by, NARROWEST), 2 * this.whole.width);
    const share = width / view.width;
    view.x = about.x - (about.x - view.x) * share;
    view.y = about.y - (about.y - view.y) * share;
    view.width = width;
    view.height *= share;
  }

  middleOf(element) {
    const box = element.getBoundingClientRect();
    return this.#at({ clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 });
  }

  // Brings it into sight, at a size that can be read.
  reveal(element) {
    const [box, frame] = [element, this.svg].map((each) => each.getBoundingClientRect());
    const scale = this.svg.getScreenCTM().a;
    const isOut = box.right < frame.left || box.left > frame.right || box.bottom < frame.top || box.top > frame.bottom;
    if (isOut || scale < 0.6) {
      const [place, middle] = [this.middleOf(element), this.#middle()];
      this.view.x += place.x - middle.x;
      this.view.y += place.y - middle.y;
      this.zoom(Math.max(1 / scale, 1));
    }
  }

  #middle() {
    return { x: this.view.x + this.view.width / 2, y: this.view.y + this.view.height / 2 };
  }

  #at(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  #pan(rightPx, downPx) {
    const scale = this.svg.getScreenCTM().a;
    this.view.x += rightPx / scale;
    this.view.y += downPx / scale;
  }

  #press(event) {
    if (!this.#pointers.size) this.#draggedPx = 0;
    this.#pointers.set(event.pointerId, event);
  }

  #move(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    this.#pointers.set(event.pointerId, event);
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const other = [...this.#pointers.values()].find((each) => each !== event);
    this.#draggedPx += apart(before, event);
    if (other) this.zoom(apart(event, other) / apart(before, other) || 1, this.#at(other));
    else if (this.wasDragged) this.#pan(before.clientX - event.clientX, before.clientY - event.clientY);
  }

  #key(event) {
    const action = {
      ArrowLeft: () => this.#pan(-80, 0),
      ArrowRight: () => this.#pan(80, 0),
      ArrowUp: () => this.#pan(0, -80),
      ArrowDown: () => this.#pan(0, 80),
      "+": () => this.zoom(STEP),
      "=": () => this.zoom(STEP),
      "-": () => this.zoom(1 / STEP),
      0: () => Object.assign(this.view, this.whole),
    }[event.key];
    if (action && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      action();
    }
  }
}
