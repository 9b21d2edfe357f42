// Gives one train its orders: a place to go to, or the calls of a circuit.

import { button, byId, inputById, make, say, sure } from "./dom.js";

/** @import { AnswerLine } from "./answer.js" */
/** @import { Choice } from "./choice.js" */
/** @import { Ask, Named, Words } from "./parts.js" */
/** @import { Description, Orders } from "./server.js" */

export class Ordering {
  train = "";
  /** @type {"" | "send" | "circuit"} */
  #picking = "";
  /** @type {string[][]} */
  #calls = [];
  #addsRoad = false;
  #offered = "";

  /**
   * @param {Description} layout
   * @param {Ask} ask
   * @param {Choice} choice
   * @param {AnswerLine} answer
   */
  constructor(layout, ask, choice, answer) {
    this.ask = ask;
    this.answer = answer;
    const places = sure(HTMLSelectElement, byId("place"));
    const lines = Object.entries(layout.block_lines).filter(([, line]) => line.sends);
    const names = [...Object.keys(layout.berths), ...lines.map(([name]) => name)];
    places.append(...names.map((name) => make("option", name, { value: name })));
    places.addEventListener("change", () => {
      this.#pick(places.value);
      places.selectedIndex = 0;
    });
    choice.listeners.push((chosen) => this.#heed(chosen));
    /** @type {Record<string, () => void>} */
    const deeds = {
      "send-train": () => this.#startPicking("send"),
      "make-circuit": () => this.#startPicking("circuit"),
      "withdraw-train": () => ask(["withdraw", this.train]),
      "other-road": () => {
        this.#addsRoad = !this.#addsRoad;
      },
      "start-circuit": () => this.#startCircuit(),
      "keep-service": () => this.#keep(),
      "end-orders": () => this.begin(""),
    };
    for (const [id, deed] of Object.entries(deeds)) byId(id).addEventListener("click", deed);
  }

  /** @param {string} train */
  begin(train, comesIntoSight = true) {
    this.train = train;
    this.#picking = "";
    byId("orders").hidden = !train;
    if (train && comesIntoSight) byId("orders").scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {string[]} trains
   * @param {Orders | null | undefined} orders
   * @param {[name: string, train: string][]} services
   */
  show(trains, orders, services) {
    const calls = this.#calls.map((roads) => roads.join(" or "));
    const [picking, repeats] = [this.#picking, orders?.repeats ? ", and round again" : ""];
    const present = orders ? `It calls at ${orders.places.join(", ")}${repeats}.` : "";
    byId("orders").hidden = !trains.includes(this.train);
    say(byId("ordered"), `Orders for ${this.train}`);
    say(byId("calls"), picking ? calls.join(", ") || "Choose a section." : present);
    byId("order-kinds").hidden = Boolean(picking);
    byId("picking").hidden = !picking;
    byId("circuit-keys").hidden = picking !== "circuit";
    byId("withdraw-train").hidden = !orders;
    byId("keeping").hidden = Boolean(picking || !orders || orders.service);
    byId("other-road").setAttribute("aria-pressed", `${this.#addsRoad}`);
    byId("other-road").toggleAttribute("disabled", !calls.length);
    byId("start-circuit").toggleAttribute("disabled", calls.length < 2);
    this.#offer(services.filter(([, train]) => train === this.train).map(([name]) => name));
  }

  /** @param {string[]} services */
  #offer(services) {
    if (JSON.stringify(services) === this.#offered) return;
    this.#offered = JSON.stringify(services);
    byId("its-services").replaceChildren(
      ...services.map((name) => button(`Start ${name}`, () => this.ask(["service", name]))),
    );
  }

  /** @param {Named} [chosen] */
  #heed(chosen) {
    if (this.#picking && chosen?.kind === "section") this.#pick(chosen.name);
    else if (!this.#picking) this.begin(chosen?.kind === "train" ? chosen.name : "", false);
    if (this.#picking)
      requestAnimationFrame(() => byId("orders").scrollIntoView({ block: "nearest" }));
  }

  /** @param {"send" | "circuit"} kind */
  #startPicking(kind) {
    [this.#picking, this.#calls, this.#addsRoad] = [kind, [], false];
    const wanted = kind === "send" ? "where it should go" : "each place at which it should call";
    this.answer.tell(`Train ${this.train}: now choose ${wanted}.`);
  }

  /** @param {string} section */
  #pick(section) {
    if (this.#picking === "send") this.#give(["send", this.train, "to", section]);
    else if (this.#addsRoad) this.#calls.at(-1)?.push(section);
    else this.#calls.push([section]);
    this.#addsRoad = false;
  }

  #startCircuit() {
    const places = this.#calls.map((roads) => roads.join("|"));
    this.#give(["circuit", this.train, ...places, "dwell", `${inputById("dwell").value || 0}s`]);
  }

  /** @param {Words} words */
  async #give(words) {
    if (await this.ask(words)) this.#picking = "";
  }

  async #keep() {
    const name = inputById("service-name").value.trim();
    if (await this.ask(["keep", this.train, name]))
      this.answer.tell(`Service ${name} is now in the trains file.`);
  }
}
