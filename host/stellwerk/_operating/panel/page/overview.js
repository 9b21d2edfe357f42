// A small map of a station that does not fit on the sheet. It shows what is in sight, and leads there.

import { byId, draw, mark } from "./dom.js";

export class Overview {
  #sections = new Map();

  constructor(svg, viewport) {
    const [map, whole] = [byId("overview"), viewport.whole];
    const window = draw("rect", { class: "in-sight" });
    mark(map, "viewBox", Object.values(whole).join(" "));
    for (const section of svg.querySelectorAll('[data-kind="section"]')) {
      this.#sections.set(section.dataset.name, draw("path", { d: section.querySelector(".reach").getAttribute("d") }));
    }
    map.append(...this.#sections.values(), window);
    const lead = (event) =>
      event.buttons && viewport.goTo(new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse()));
    for (const kind of ["pointerdown", "pointermove"]) map.addEventListener(kind, lead);
    viewport.onChange = () => Object.entries(viewport.view).forEach(([name, value]) => mark(window, name, `${value}`));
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

  show(picture) {
    for (const [name, path] of this.#sections) mark(path, "class", picture.sections?.[name] ?? "");
  }
}
