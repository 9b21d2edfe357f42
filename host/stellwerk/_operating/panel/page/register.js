// The train register, newest first, and the switch for neighbours that are played.

import { byId, make, mark } from "./dom.js";

/** @import { Ask } from "./parts.js" */
/** @import { Description, Picture } from "./server.js" */

export class Register {
  #shown = "";

  /**
   * @param {Description} layout
   * @param {Ask} ask
   */
  constructor(layout, ask) {
    byId("register").hidden = !Object.keys(layout.block_lines).length || layout.mode === "log";
    byId("shift").addEventListener("click", () =>
      ask(["shift", byId("shift").getAttribute("aria-pressed") === "true" ? "off" : "on"]),
    );
  }

  /** @param {Picture} picture */
  show({ live, register = [], shift }) {
    if (!live) return;
    byId("shift").hidden = shift === undefined;
    mark(byId("shift"), "aria-pressed", `${Boolean(shift)}`);
    if (`${register}` === this.#shown) return;
    this.#shown = `${register}`;
    const lines = register.toReversed().map(([seconds, name, text]) => {
      const line = make("li", `${name}: ${text}`);
      line.prepend(make("span", `${seconds.toFixed(1)} s`));
      return line;
    });
    byId("register").lastElementChild?.replaceChildren(...lines);
  }
}
