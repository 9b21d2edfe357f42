// The routes from the chosen signal, listed beside the diagram. Each button asks for its own alone.

import { button, byId, make } from "./dom.js";

const MOST_NAMED = 2;

export class Routes {
  constructor(layout, sheet, set) {
    Object.assign(this, { layout, sheet, set });
  }

  from(element) {
    const isLive = ["simulation", "board"].includes(this.layout.mode);
    return element?.kind === "signal" && isLive ? this.layout.routes.filter(([, entry]) => entry === element.name) : [];
  }

  // What choosing an exit on the diagram means: the only way there, or else the plain main route.
  meant(entry, exit) {
    const isExit = ["signal", "end"].includes(exit?.kind);
    const ways = this.from(entry).filter(([, , end]) => isExit && end === exit.name).map(([route]) => route);
    const plain = ways.find((route) => route === `${entry.name}-${exit.name}`);
    return { ways, route: ways.length === 1 ? ways[0] : plain };
  }

  preview(route) {
    this.sheet.trace(route ? this.layout.paths[route] : []);
  }

  list(entry) {
    const routes = this.from(entry);
    const rows = Map.groupBy(routes, ([, , exit]) => exit);
    byId("exits").hidden = !routes.length;
    byId("exits").replaceChildren(make("h2", `Routes from ${entry?.name}`));
    for (const [exit, ways] of rows) {
      const names = ways.map(([route]) => route);
      byId("exits").appendChild(make("div")).append(...names.map((route) => this.#button(route, exit, names)));
    }
    this.preview();
  }

  #button(route, exit, others) {
    const { shunts, paths } = this.layout;
    const isShunt = shunts.includes(route);
    const sections = (name) => paths[name].map(([, , , section]) => section);
    const first = others.find((other) => shunts.includes(other) === isShunt);
    const own = [...new Set(sections(route))].filter((section) => !sections(first).includes(section));
    const via = own.length ? ` via ${own.slice(0, MOST_NAMED).join(", ")}` : "";
    const words = isShunt ? `Shunt ${route}${via}` : route === first ? `To ${exit}` : `${route}${via}`;
    const made = button(words, () => this.set(route), { title: route, "data-route": route });
    for (const kind of ["pointerenter", "focus"]) made.addEventListener(kind, () => this.preview(route));
    for (const kind of ["pointerleave", "blur"]) made.addEventListener(kind, () => this.preview());
    return made;
  }
}
