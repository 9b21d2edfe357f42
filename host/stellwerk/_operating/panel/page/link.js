// The stream of pictures from the server, and the requests to it.

/** @import { Words } from "./parts.js" */
/** @import { Picture, Reply } from "./server.js" */

const SILENT_MS = 700;

/** @param {(picture: Picture) => void} onPicture */
export function watch(onPicture) {
  let timer = 0;
  let quickestMs = Infinity;
  const lose = () => onPicture({ live: false, trouble: "No link to the server." });
  const stream = new EventSource("pictures");
  stream.onerror = lose;
  stream.onmessage = ({ data }) => {
    // One that was held up on the way is no longer true. The two clocks may differ and drift.
    const delayMs = performance.now() - 1000 * parseFloat(data);
    quickestMs = Math.min(quickestMs + 1, delayMs);
    if (delayMs - quickestMs > 60_000) quickestMs = delayMs;
    else if (delayMs - quickestMs < SILENT_MS) {
      clearTimeout(timer);
      timer = setTimeout(lose, SILENT_MS);
      onPicture(JSON.parse(data.slice(data.indexOf(" "))));
    }
  };
}

/** @param {Words} words */
export function send(words) {
  return post("do", words.map(String));
}

/**
 * @param {string} address
 * @param {unknown} value
 * @returns {Promise<Reply>}
 */
export async function post(address, value) {
  try {
    const options = { method: "POST", body: JSON.stringify(value) };
    return await (await fetch(address, { ...options, signal: AbortSignal.timeout(30_000) })).json();
  } catch {
    return { refusal: "the server did not answer" };
  }
}
