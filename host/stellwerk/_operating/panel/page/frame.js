// The Westinghouse lever frame, and its bell.

import { button, byId, make, mark, say } from "./dom.js";
import { recall, remember } from "./memory.js";
import { ALARM, strike } from "./sound.js";

/** @import { Choice } from "./choice.js" */
/** @import { Ask } from "./parts.js" */
/** @import { Picture, Points } from "./server.js" */

const WINDOWS = { "white +": "+", "white -": "−", red: "!", dark: "" };
/** @type {Points} */
const UNKNOWN = { state: "unknown", window: "dark" };
const STROKE_MS = 350;
const MOST_LEVERS = 9;
const MOST_NUMBERED = 40;
const MOST_IN_FULL_SIZE = 14;
const NARROW_PX = 900;

export class Frame {
  /** @type {Map<string, HTMLElement>} */
  #levers = new Map();
  #isRinging = false;

  /**
   * @param {string[]} names
   * @param {Ask} ask
   * @param {Choice} choice
   */
  constructor(names, ask, choice) {
    for (const name of names) {
      const lever = make("div", "", { class: "lever", "data-lever": name });
      const pull = () =>
        ask(["lever", name, lever.dataset.stand?.endsWith("normal") ? "reverse" : "normal"]);
      lever.append(
        make("span", "", { class: "window" }),
        button("", pull, { class: "handle" }),
        make("strong", name),
        make("small"),
        button("Reset", () => ask(["reset", name]), {
          class: "reset",
          "aria-label": `Reset ${name}`,
        }),
      );
      this.#levers.set(name, lever);
    }
    byId("levers").append(...this.#levers.values());
    choice.listeners.push((chosen) => {
      if (chosen?.kind === "points")
        this.#levers.get(chosen.name)?.scrollIntoView({ block: "nearest", inline: "nearest" });
    });
    mark(byId("mute"), "aria-pressed", `${Boolean(recall("muted"))}`);
    byId("mute").addEventListener("click", () => {
      mark(byId("mute"), "aria-pressed", `${!this.#isMuted}`);
      remember("muted", this.#isMuted);
    });
    setInterval(() => this.#isRinging && strike(ALARM), STROKE_MS);
  }

  /**
   * Many levers are folded away, and in the past none can be moved.
   * @param {boolean} isPast
   */
  prepare(isPast) {
    const [fold, count] = [byId("fold"), byId("levers").children.length];
    /** @param {boolean} isOpen */
    const show = (isOpen) => {
      byId("frame").classList.toggle("folded", !isOpen);
      mark(fold, "aria-expanded", `${isOpen}`);
      say(fold, isOpen ? "Hide levers" : `Show levers (${count})`);
    };
    const isFrame = byId("levers").querySelector(".numbered");
    show(
      count > 0 &&
        count <= (isFrame ? MOST_NUMBERED : MOST_LEVERS) &&
        (innerWidth > NARROW_PX || Boolean(isFrame)),
    );
    fold.hidden = !count;
    byId("frame").classList.toggle("many", count > MOST_IN_FULL_SIZE);
    fold.addEventListener("click", () => show(fold.getAttribute("aria-expanded") === "false"));
    for (const each of isPast ? byId("levers").querySelectorAll("button") : []) {
      each.replaceWith(
        each.className === "reset" ? "" : make("span", "", { class: each.className, role: "img" }),
      );
    }
  }

  get #isMuted() {
    return byId("mute").getAttribute("aria-pressed") === "true";
  }

  /** @param {Picture} picture */
  show(picture) {
    for (const [name, lever] of this.#levers) {
      const { state, lever: lie, checked, window: shows } = picture.points?.[name] ?? UNKNOWN;
      const [pane, handle, , words] = lever.children;
      const stand = lie ? (checked ? `towards ${lie}` : lie) : "unknown";
      mark(lever, "data-stand", stand);
      mark(lever, "data-window", shows);
      mark(handle, "aria-label", `Lever ${name}, ${stand}; window ${shows}`);
      say(pane, WINDOWS[shows]);
      say(words, state === "moving" ? "at check lock" : state);
    }
    this.#isRinging = Boolean(picture.live && picture.bell && picture.steps === undefined);
    byId("bell").classList.toggle("rings", Boolean(picture.bell));
    const quiet = picture.bell === undefined ? "Bell unknown" : "Bell quiet";
    say(byId("ringing"), picture.bell ? "Bell RINGS" : quiet);
    say(byId("resets"), picture.resets?.toString().padStart(3, "0") ?? "–");
  }
}
