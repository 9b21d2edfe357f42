// What can be done with the chosen element. Faults and trains are only for a simulation.

import { button, byId, make, sure } from "./dom.js";

/** @import { Ask, Choose, Named, Words } from "./parts.js" */
/** @import { Berth, Description, Picture, Route, Train } from "./server.js" */

/** @typedef {Words} Deed The text of a button, and then its statement. */

export class Menu {
  #shown = "";
  #trainsMade = 0;
  /** @type {Train[]} */
  #trains = [];

  /**
   * @param {Description} layout
   * @param {Ask} ask
   * @param {Choose} choose
   */
  constructor(layout, ask, choose) {
    this.layout = layout;
    this.ask = ask;
    this.choose = choose;
    this.classes = make("select", "", { "aria-label": "Class of train" });
    this.classes.append(...Object.keys(layout.classes).map((name) => make("option", name)));
  }

  /**
   * @param {Named | undefined} chosen
   * @param {Picture} picture
   */
  show(chosen, picture) {
    const { kind, name } = chosen ?? { kind: "box", name: "" };
    const held = this.layout.routes.filter(
      ([route, entry]) => entry === name && picture.routes?.includes(route),
    );
    const yard =
      kind === "signal" ? this.layout.yards.find(([, signal]) => signal === name)?.[0] : undefined;
    const retarder = yard && picture.retarders?.[yard];
    const lines = kind === "box" ? (picture.lines ?? []) : [];
    const key = JSON.stringify([
      kind,
      name,
      held,
      retarder,
      lines,
      picture.trains?.map((train) => train.name),
    ]);
    this.#trains = picture.trains ?? [];
    if (key === this.#shown) return;
    this.#shown = key;

    const { mode, unchecked } = this.layout;
    const [deeds, faults] = this.#choices(kind, name, held);
    if (yard)
      deeds.push(
        ["Hold", "hold", yard],
        ["Resume", "resume", yard],
        ["Let the cut go", "reset", yard],
      );
    const rows = [
      ["simulation", "board"].includes(mode) ? deeds.map((deed) => this.#button(deed)) : [],
      mode === "simulation" && kind === "section" ? this.#placings(name) : [],
      mode === "simulation" && kind === "points" && this.layout.drives[name] === "hand"
        ? ["normal", "reverse"].map((lie) =>
            this.#button([`Pull ${lie} by hand`, "hand", name, lie]),
          )
        : [],
      mode === "simulation" && kind === "train" ? this.#couplings(name) : [],
      mode === "simulation" && yard
        ? [button("Add a cut", () => this.#add("K", "cut", "of", 17, "at", yard))]
        : [],
    ];
    byId("faults").hidden = mode !== "simulation" || !faults.length;
    sure(Element, byId("faults").lastElementChild).replaceChildren(
      ...faults.map((fault) => this.#button(fault, "fault")),
    );
    const title = chosen ? `${kind[0].toUpperCase()}${kind.slice(1)} ${name}` : "The box";
    const note = unchecked.includes(name) ? " (unchecked)" : "";
    byId("menu").replaceChildren(make("h2", title + note));
    if (retarder) byId("menu").append(make("p", `The retarder of ${yard} is ${retarder}.`));
    byId("menu").append(...lines.map((line) => make("p", line)));
    if (!chosen && ["simulation", "board"].includes(mode)) {
      byId("menu").append(
        make(
          "p",
          "Choose a signal and then an exit, to set a route. Choose anything else to work it.",
        ),
      );
    }
    for (const row of rows.filter((buttons) => buttons.length)) {
      byId("menu")
        .appendChild(make("div"))
        .append(...row);
    }
  }

  /** @param {Deed} deed */
  #button([text, ...words], kind = "") {
    return button(`${text}`, () => this.ask(words), { class: kind });
  }

  /**
   * @param {string} kind
   * @param {string} name
   * @param {Route[]} held
   * @returns {[deeds: Deed[], faults: Deed[]]}
   */
  #choices(kind, name, held) {
    const mend = ["Mend", "mend", name];
    switch (kind) {
      case "signal":
        return [
          held.flatMap(([route]) => [
            [`Cancel ${route}`, "cancel", route],
            [`Emergency release of ${route}`, "release", route],
          ]),
          [["Jam", "jam", name], mend],
        ];
      case "crossing":
        return [[], [["Jam", "jam", name], mend]];
      case "points": {
        const throws = [
          ["Normal", "lever", name, "normal"],
          ["Reverse", "lever", name, "reverse"],
        ];
        return [
          [
            ...(["hand", "spring"].includes(this.layout.drives[name]) ? [] : throws),
            ["Reset", "reset", name],
          ],
          [["Trail", "trail", name], ["Jam", "jam", name], mend],
        ];
      }
      case "section":
        return [
          [
            ["Emergency release", "release", name],
            ["Its stock will be lifted off", "lift", name],
          ],
          [
            ["Shunt", "occupy", name],
            ["Lift the shunt", "vacate", name],
          ],
        ];
      case "train":
        if (this.#trains.some((train) => train.name === name && train.is_cut)) {
          return [
            [["Lift off", "remove", name]],
            ["failed", "ok"].map((state) => [`Hand brake ${state}`, "hand-brake", name, state]),
          ];
        }
        return [
          [
            ...["careful", "reckless", "absent"].map((driver) => [
              `Driver: ${driver}`,
              "drive",
              name,
              driver,
            ]),
            ["Shunt at 15 km/h", "drive", name, "at", 15],
            ["Stop shunting", "drive", name, "at", 0],
            ["Change ends", "change-ends", name],
            ["Maintenance reset", "press", name, "maintenance-reset"],
            ["Lift off", "remove", name],
          ],
          [
            ...["off", "on"].map((state) => [`Radio ${state}`, "radio", name, state]),
            ...["dead", "ok"].map((state) => [`Odometer ${state}`, "odometer", name, state]),
            ["Miss 2 balises", "miss", name, 2],
            ["Restart unit", "restart", name],
          ],
        ];
      case "box":
        return [
          [],
          [
            ["Cut the power", "power-cycle"],
            ...(this.layout.frame.length ? ["out", "in"] : []).map((state) => [
              `Switch the frame ${state}`,
              "frame",
              state,
            ]),
            ...["low", "ok"].map((state) => [`Air ${state}`, "air", state]),
            ...["dry", "wet", "greasy"].map((state) => [`Rail ${state}`, "rail", state]),
            ["Greasy, undeclared", "rail", "greasy", "undeclared"],
            ["Radio loses half", "channel", "loss", 50],
            ["Radio sound", "channel", "loss", 1],
            ["Start again", "start-again"],
          ],
        ];
      default:
        return [[], []];
    }
  }

  /** @param {string} name */
  #couplings(name) {
    const train = this.#trains.find((each) => each.name === name);
    if (!train || train.is_cut || !this.layout.shunts.length) return [];
    const metres = make("input", "", {
      type: "number",
      min: 1,
      value: Math.round(0.75 * train.length_m),
      "aria-label": "Metres to leave behind",
    });
    const uncouple = button("Uncouple metres", () =>
      this.ask(["uncouple", name, this.#newName("W"), metres.value]),
    );
    const others = this.#trains.filter((other) => other !== train);
    return [
      metres,
      uncouple,
      ...others.map((other) =>
        this.#button([`Couple to ${other.name}`, "couple", name, other.name]),
      ),
    ];
  }

  /** @param {string} section */
  #placings(section) {
    const berths = (this.layout.berths[section] ?? []).toSorted((a, b) => a.way - b.way);
    const buttons = berths.map((berth) =>
      button(berth.way > 0 ? "Add train →" : "← Add train", () => this.#place(berth)),
    );
    return buttons.length && this.classes.length ? [this.classes, ...buttons] : [];
  }

  /** @param {Berth} berth */
  async #place({ piece, joint, metres }) {
    const kind = this.classes.value;
    const short = Math.min(Math.max((metres - this.layout.classes[kind]) / 2, 0), 400).toFixed(1);
    await this.#add("Z", "train", kind, "on", piece, "towards", joint, "at", short);
  }

  /** @param {string} letter */
  #newName(letter) {
    let name = "";
    do name = `${letter}${++this.#trainsMade}`;
    while (this.#trains.some((train) => train.name === name));
    return name;
  }

  /**
   * @param {string} letter
   * @param {string} verb
   * @param {Words} words
   */
  async #add(letter, verb, ...words) {
    const name = this.#newName(letter);
    if (await this.ask([verb, name, ...words])) this.choose({ kind: "train", name });
  }
}
