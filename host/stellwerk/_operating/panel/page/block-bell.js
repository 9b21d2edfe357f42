// One line's bell, which beats out what the next box sends, and its tapper.

import { make, say } from "./dom.js";
import { strike } from "./sound.js";

/** @import { Tone } from "./sound.js" */

const BEAT_MS = 330;
const PAUSE_MS = 900;
// Taps that are further apart than the first begin a new group, and than the second a new code.
const GROUP_MS = 600;
const CODE_MS = 1600;
// Each line's bell has a note of its own, as in a real box.
const NOTES_HERTZ = [660, 880, 740, 990];

/** @param {number} ms */
const pause = (ms) => new Promise((done) => setTimeout(done, ms));

export class BlockBell {
  gong = make("output", "", { class: "gong figure", "aria-label": "Last code heard" });
  tapper = make("button", "Tap", { class: "tapper" });
  #ringing = Promise.resolve();
  /** @type {number[]} */
  #groups = [];
  #tappedMs = 0;
  #timer = 0;

  /**
   * @param {number} number
   * @param {(code: string) => void} send
   */
  constructor(number, send) {
    const hertz = NOTES_HERTZ[number % NOTES_HERTZ.length];
    /** @type {Tone} */
    this.tone = [
      [hertz, 0.2],
      [2.76 * hertz, 0.05],
    ];
    this.tapper.addEventListener("click", () => this.#tap(send));
  }

  /** @param {string} code */
  ring(code) {
    this.#ringing = this.#ringing.then(async () => {
      say(this.gong, code);
      for (const beats of code.split("-").map(Number)) {
        for (let beat = 0; beat < beats; beat++) {
          strike(this.tone);
          this.gong.animate({ scale: [1.25, 1] }, BEAT_MS);
          await pause(BEAT_MS);
        }
        await pause(PAUSE_MS - BEAT_MS);
      }
      await pause(PAUSE_MS);
    });
  }

  /** @param {(code: string) => void} send */
  #tap(send) {
    const nowMs = performance.now();
    const beats = nowMs - this.#tappedMs < GROUP_MS ? (this.#groups.pop() ?? 0) : 0;
    this.#groups.push(beats + 1);
    this.#tappedMs = nowMs;
    say(this.tapper, this.#groups.join("-"));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      send(this.#groups.splice(0).join("-"));
      say(this.tapper, "Tap");
    }, CODE_MS);
  }
}
