// @ts-check
// Suggested chords, others that would fit the chosen place, and the backing under the recording.
import { byId, byIdAs, on } from "../../../pages/player/assets/dom.js";
import { sayWhy } from "../server.js";
import { session } from "../song.js";
import { Band } from "./band.js";

/** @typedef {{position: number, symbol: string, suggested: boolean}} Chord */

const { player } = session;
const panel = byIdAs("harmony-panel", HTMLDetailsElement);
const playsBacking = byIdAs("backing", HTMLInputElement);
// It is in the written key, unless that would clash with the recording.
const band = new Band(player.audio, () => (player.audio.muted ? 0 : -session.view.transposition % 12));
let shown = ""; // the revision and place that the alternatives are for

async function showAlternatives() {
  if (!panel.open || !session.view || !player.audio.paused) return;
  const { position: here, bar } = session.place;
  /** @type {Chord | undefined} */
  const chord = session.view.chords.findLast((/** @type {Chord} */ each) => each.position <= here);
  const position = chord?.position ?? session.view.barPositions[bar];
  const wanted = `${session.view.revision} ${position}`;
  if (wanted === shown) return;
  shown = wanted;
  /** @type {{symbol: string, tones: number[]}[]} */
  const others = await session.question("alternatives", { position });
  if (wanted !== shown) return;
  const index = session.view.barPositions.findLastIndex((/** @type {number} */ start) => start <= position);
  const place = `bar ${session.view.firstBar + index}`;
  const heading = chord ? `In place of ${chord.symbol} in ${place}:` : `For ${place}:`;
  byId("alternatives-place").textContent = others.length > 0 ? heading : "Choose a note to see chords that fit it.";
  byId("alternatives").replaceChildren(
    ...others.map((other) => {
      const onclick = () => {
        session.edit({ do: "chord", position, text: other.symbol }, () => player.tone.preview(other));
      };
      return Object.assign(document.createElement("button"), { type: "button", textContent: other.symbol, onclick });
    }),
  );
}

async function fetchBacking() {
  const { revision } = session.view;
  const sounds = playsBacking.checked ? await session.question("backing") : [];
  if (revision === session.view.revision) band.play(playsBacking.checked ? sounds : []);
}

const refresh = () => showAlternatives().catch(sayWhy);
const alsoOnSelect = player.onSelect;
player.onSelect = () => {
  alsoOnSelect();
  refresh();
};
on(panel, "toggle", refresh);
on(player.audio, "pause seeked", refresh);
on(byId("suggest"), "click", () => session.edit({ do: "suggest" }));
on(byId("unsuggest"), "click", () => session.edit({ do: "unsuggest" }));
on(playsBacking, "change", () => {
  band.wake();
  fetchBacking().catch(sayWhy);
});
session.watch(() => {
  byId("unsuggest").hidden = !session.view.chords.some((/** @type {Chord} */ chord) => chord.suggested);
  fetchBacking().catch(sayWhy);
});
