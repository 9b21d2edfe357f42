// The bells. They are silent while the page is muted.

import { byId } from "./dom.js";

/** @typedef {[hertz: number, loudness: number][]} Tone */

/** @type {Tone} */
export const ALARM = [
  [1180, 0.12],
  [2950, 0.04],
];
const RINGS_S = 0.6;

/** @type {AudioContext | undefined} */
let audio;

// A browser lets a page make sound only once it has been touched.
for (const kind of ["click", "keydown"]) {
  addEventListener(kind, () => {
    audio ??= new AudioContext();
  });
}

/** @param {Tone} tone */
export function strike(tone) {
  if (!audio || byId("mute").getAttribute("aria-pressed") === "true") return;
  for (const [hertz, loudness] of tone) {
    const part = new OscillatorNode(audio, { frequency: hertz });
    const fading = new GainNode(audio);
    fading.gain.setValueAtTime(loudness, audio.currentTime);
    fading.gain.exponentialRampToValueAtTime(0.001, audio.currentTime + RINGS_S);
    part.connect(fading).connect(audio.destination);
    part.start();
    part.stop(audio.currentTime + RINGS_S);
  }
}
