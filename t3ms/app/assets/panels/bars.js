// @ts-check
// Other barlines: the likeliest readings, each with a click to hear it by, and tapping the beat.
import { byId, byIdAs, on } from "../../../pages/player/assets/dom.js";
import { sayWhy } from "../server.js";
import { session } from "../song.js";
import { Band } from "./band.js";

/** @typedef {{name: string, staff: string, clicks: {start: number, isDownbeat: boolean}[], isWritten: boolean}} Reading */

const MIN_TAPS = 4;
const { player } = session;
const panel = byIdAs("bars-panel", HTMLDetailsElement);
const useTaps = byIdAs("use-taps", HTMLButtonElement);
const metronome = new Band(player.audio);
/** @type {number[]} */
let taps = [];
let isTapping = false;

async function showReadings() {
  if (!panel.open || !session.view) return;
  const { revision } = session.view;
  byId("readings").ariaBusy = "true";
  /** @type {Reading[]} */
  const readings = await session.question("readings");
  if (revision !== session.view.revision) return;
  byId("readings").replaceChildren(...readings.map(readingItem));
  byId("readings").ariaBusy = "false";
}

/** @type {(reading: Reading, index: number) => HTMLElement} */
function readingItem(reading, index) {
  const item = document.createElement("li");
  item.ariaCurrent = String(reading.isWritten);
  item.innerHTML = `<div class="line"><strong></strong></div>${reading.staff}`;
  const use = button(reading.isWritten ? "In use" : "Use", () => session.edit({ do: "reading", index }));
  use.disabled = reading.isWritten;
  item.querySelector("strong")?.append(reading.name);
  item.firstElementChild?.append(button("Hear", () => hear(reading)), use);
  return item;
}

/** @type {(textContent: string, onclick: () => void) => HTMLButtonElement} */
function button(textContent, onclick) {
  return Object.assign(document.createElement("button"), { type: "button", textContent, onclick });
}

/** @param {Reading} reading */
function hear({ clicks }) {
  metronome.wake();
  metronome.play(
    clicks.map(({ start, isDownbeat }) => ({
      part: "click",
      start,
      end: start,
      pitch: isDownbeat ? 96 : 84,
      loud: isDownbeat ? 127 : 70,
    })),
  );
  const start = Math.max(clicks[0].start - 0.2, 0);
  player.playExcerpt(start, clicks[clicks.length - 1].start + 0.3, start);
}

function tap() {
  if (isTapping) {
    taps.push(player.audio.currentTime);
  } else {
    taps = [];
    isTapping = true;
    metronome.play([]);
    player.playExcerpt(0, Number.POSITIVE_INFINITY, 0);
  }
  showTaps();
}

function showTaps() {
  const waiting = taps.length > 0 ? "Tap again" : "Play and tap";
  byId("tap").textContent = isTapping ? `Tap (${taps.length})` : waiting;
  useTaps.disabled = taps.length < MIN_TAPS;
}

// A beat is when the button goes down, and a click is only when it comes up again.
on(byId("tap"), "pointerdown", () => isTapping && tap());
on(byId("tap"), "click", (/** @type {MouseEvent} */ event) => (!isTapping || event.detail === 0) && tap());
on(player.audio, "pause", () => {
  if (!player.audio.paused) return; // it was started again at once
  metronome.play([]);
  // Whoever taps on past the end must not start afresh, and lose the taps.
  const button = byIdAs("tap", HTMLButtonElement);
  button.disabled = isTapping;
  setTimeout(() => button.removeAttribute("disabled"), 1500);
  isTapping = false;
  showTaps();
});
on(useTaps, "click", () => {
  player.audio.pause();
  session.edit({ do: "taps", taps, meter: byIdAs("tap-meter", HTMLSelectElement).value });
  taps = [];
  showTaps();
});
on(panel, "toggle", () => showReadings().catch(sayWhy));
session.watch(() => showReadings().catch(sayWhy));
