// The routes from the chosen signal, listed beside the diagram. Each button asks for its own alone.

import { button, byId, make } from "./dom.js";

/** @import { Named } from "./parts.js" */
/** @import { Description } from "./server.js" */
/** @import { Sheet } from "./sheet.js" */

const MOST_NAMED = 2;

export class Routes {
  /**
   * @param {Description} layout
   * @param {Sheet} sheet
   * @param {(route: string) => void} set
   */
  constructor(layout, sheet, set) {
    this.layout = layout;
    this.sheet = sheet;
    this.set = set;
  }

  /** @param {Named} [element] */
  from(element) {
    const isLive = ["simulation", "board"].includes(this.layout.mode);
    return element?.kind === "signal" && isLive
      ? this.layout.routes.filter(([, entry]) => entry === element.name)
      : [];
  }

  /**
   * What choosing an exit on the diagram means: the only way there, or else the plain main route.
   * @param {Named} [entry]
   * @param {Named} [exit]
   */
  meant(entry, exit) {
    if (!entry || !exit || !["signal", "end"].includes(exit.kind)) return { ways: [] };
    const ways = this.from(entry)
      .filter(([, , end]) => end === exit.name)
      .map(([route]) => route);
    const plain = ways.find((route) => route === `${entry.name}-${exit.name}`);
    return { ways, route: ways.length === 1 ? ways[0] : plain };
  }

  /** @param {string} [route] */
  preview(route) {
    this.sheet.trace(route ? this.layout.paths[route] : []);
  }

  /** @param {Named} [entry] */
  list(entry) {
    const routes = this.from(entry);
    const rows = Map.groupBy(routes, ([, , exit]) => exit);
    byId("exits").hidden = !routes.length;
    byId("exits").replaceChildren(make("h2", `Routes from ${entry?.name}`));
    for (const [exit, ways] of rows) {
      const names = ways.map(([route]) => route);
      byId("exits")
        .appendChild(make("div"))
        .append(...names.map((route) => this.#button(route, exit, names)));
    }
    this.preview();
  }

  /**
   * @param {string} route
   * @param {string} exit
   * @param {string[]} others
   */
  #button(route, exit, others) {
    const { shunts, paths } = this.layout;
    const isShunt = shunts.includes(route);
    /** @param {string} name */
    const sections = (name) => paths[name].map(([, , , section]) => section);
    const first = others.find((other) => shunts.includes(other) === isShunt) ?? route;
    const own = [...new Set(sections(route))].filter(
      (section) => !sections(first).includes(section),
    );
    const via = own.length ? ` via ${own.slice(0, MOST_NAMED).join(", ")}` : "";
    const words = isShunt
      ? `Shunt ${route}${via}`
      : route === first
        ? `To ${exit}`
        : `${route}${via}`;
    const made = button(words, () => this.set(route), { title: route, "data-route": route });
    for (const kind of ["pointerenter", "focus"])
      made.addEventListener(kind, () => this.preview(route));
    for (const kind of ["pointerleave", "blur"]) made.addEventListener(kind, () => this.preview());
    return made;
  }
}
