// A small map of a station that does not fit on the sheet. It shows what is in sight, and leads there.

import { byId, draw, mark, placeIn, shapesIn, svgById } from "./dom.js";

/** @import { Picture } from "./server.js" */
/** @import { Viewport } from "./viewport.js" */

export class Overview {
  /** @type {Map<string, SVGPathElement>} */
  #sections = new Map();

  /**
   * @param {SVGSVGElement} svg
   * @param {Viewport} viewport
   */
  constructor(svg, viewport) {
    const [map, whole] = [svgById("overview"), viewport.whole];
    const inSight = draw("rect", { class: "in-sight" });
    mark(map, "viewBox", Object.values(whole).join(" "));
    for (const section of shapesIn(svg, '[data-kind="section"]')) {
      const d = section.querySelector(".reach")?.getAttribute("d") ?? "";
      this.#sections.set(section.dataset.name ?? "", draw("path", { d }));
    }
    map.append(...this.#sections.values(), inSight);
    /** @param {PointerEvent} event */
    const lead = (event) => event.buttons && viewport.goTo(placeIn(map, event));
    map.addEventListener("pointerdown", lead);
    map.addEventListener("pointermove", lead);
    viewport.onChange = () => {
      for (const [name, value] of Object.entries(viewport.view)) mark(inSight, name, `${value}`);
    };
    viewport.onChange();
    // It depends on the window alone, or the sheet would jump while it is being zoomed.
    const fit = () => {
      const { width, height } = byId("sheet").getBoundingClientRect();
      const room = height + map.getBoundingClientRect().height;
      map.classList.toggle("needed", 0.9 * whole.width > width || 0.9 * whole.height > room);
    };
    addEventListener("resize", fit);
    fit();
  }

  /** @param {Picture} picture */
  show(picture) {
    for (const [name, path] of this.#sections) mark(path, "class", picture.sections?.[name] ?? "");
  }
}
